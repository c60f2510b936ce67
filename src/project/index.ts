// A project: its trees, its `.config` and its output folder. Opening one writes nothing.
// `Layout` is the one place that knows what lies in `.brt/`. brt deletes only what it knows that it wrote, and sets
// the user's own work aside.
// Start reading at `project.ts`.
