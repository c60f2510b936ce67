// What a run reads from the outside: files, variables and the answers of programs. All of that goes through one
// `Recorder`, so that a later run can check a short list in place of evaluating the project again.
// A read that decides whether there is work to do, and that goes round the recorder, is a false "Nothing to do".
// Start reading at `recorder.ts`.
