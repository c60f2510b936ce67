// Changing a configuration: defconfigs, fragments, questions, and the menus of packages such as BusyBox.
// A line that does not take effect is never dropped in silence, and `.config` is replaced by rename or not at all.
// Start reading at `project-config.ts`.
