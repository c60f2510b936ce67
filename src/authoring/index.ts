// Help with writing recipes: `new` drafts one from a source archive, and `lint` looks for mistakes.
// A finding names its file and line, and nothing of the user's is overwritten.
// Start reading at `lint/variables.ts`.
