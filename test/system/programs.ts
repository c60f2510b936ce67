// The programs that a toolchain must compile, and what they print.
export const PROGRAMS = `${import.meta.dirname}/programs`;

export const C_OUTPUT = `tls 7 1007 2007 0
cancelled 1 1
pending 1 1
atomic 4299262263295
float 1.414214 0.9093 1099.512 1
divide 1099508
`;
export const CXX_OUTPUT = "destroyed local\ncaught stoi\ndestroyed thread_local\n0.125\n";
