/* Listens on a TCP port, and greets whoever connects. */
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "greeting.h"

int main(int argc, char **argv)
{
	struct sockaddr_in address = { .sin_family = AF_INET, .sin_port = htons(argc > 1 ? atoi(argv[1]) : 7000) };
	int on = 1, listener = socket(AF_INET, SOCK_STREAM, 0);
	unsigned visitors = 0;

	setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
	if (bind(listener, (struct sockaddr *)&address, sizeof address) || listen(listener, 8)) {
		perror("@name@: cannot listen");
		return 1;
	}
	for (;;) {
		int connection = accept(listener, NULL, NULL);
		const char *line;

		if (connection < 0)
			continue;
		line = greeting(++visitors);
		send(connection, line, strlen(line), MSG_NOSIGNAL);
		close(connection);
	}
}
