#ifndef GREETING_H
#define GREETING_H

/* The line for a visitor. It is valid until the next call. */
const char *greeting(unsigned visitor);

#endif
