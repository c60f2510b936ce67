// brt's `.mk` files, to typed packages. All recipes share one make namespace, and only those in use are read, with the
// result that reading all would give. Nothing here runs a step, and each file is read through the project's `Disk`.
// Start reading at `recipes.ts`.
