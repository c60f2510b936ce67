// What is said about a build: licences, SBOMs, pictures, comparisons and documents.
// A report changes no package and no image, and users' text stays text in every page and table.
// Start reading at `legal-info.ts`.
