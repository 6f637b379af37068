function address(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`Set ${variable}, as the first step of docs/tutorial.md does.`);
  return value;
}

export const providerUrl = address("PROVIDER");
export const canopyUrl = address("API");
export const appUrl = address("APP");
