// The command line: arguments in, events drawn out. Only this folder and `menu` write to the terminal, and nothing
// here decides what a goal does.
// Start reading at `main.ts`.
