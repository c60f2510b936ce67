// brt as its callers see it: open a session, run goals, hear events. Each goal is one function, listed in
// `goal-table.ts`. Nothing here writes to the terminal or keeps state between calls, so one process can build many
// times.
// Start reading at `goals.ts`.
