function urlFromEnvironment(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`Set ${variable}, as the first step of docs/tutorial.md does.`);
  return value;
}

export const providerUrl = urlFromEnvironment("PROVIDER");
export const canopyUrl = urlFromEnvironment("API");
export const appUrl = urlFromEnvironment("APP");
