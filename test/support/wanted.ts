/** Which of some long builds a variable asks for: names separated by spaces, or `all`. It says which are left out. */
export function wanted(variable, names, usual) {
  const words = (process.env[variable] || usual).trim().split(/\s+/);
  const unknown = words.find((word) => word !== "all" && !names.includes(word));
  if (unknown) throw new Error(`${variable} names ${unknown}. It takes ${names.join(", ")} or all.`);
  const chosen = words.includes("all") ? names : words;
  const others = names.filter((name) => !chosen.includes(name));
  if (others.length > 0) console.warn(`Skipping ${others.join(", ")}: set ${variable}=all to build these too.`);
  return chosen;
}
