// A task's private `host/`, `target/` and `images/`, layered from artifacts, and the artifact that it leaves there.
// A view needs no root, namespace or mount. No artifact holds the path of the view that it was made in, unless it says so.
// Start reading at `layers.ts`.
