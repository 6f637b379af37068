import { parseArgs } from "node:util";
import { defaults, startProvider } from "./provider.ts";

const { values } = parseArgs({
  options: {
    port: { type: "string", default: String(defaults.port) },
    "redirect-uri": { type: "string", multiple: true, default: defaults.redirectUris },
    "token-seconds": { type: "string", default: String(defaults.tokenSeconds) },
  },
});

/** Returns a flag's value as a number. It exits the program unless that is a whole number of at least `minimum`. */
function wholeNumberFlag(flag: "port" | "token-seconds", minimum: number): number {
  const value = Number(values[flag]);
  if (!Number.isInteger(value) || value < minimum) {
    console.error(`--${flag} must be a whole number of at least ${minimum}`);
    process.exit(2);
  }
  return value;
}

const { issuer } = await startProvider({
  port: wholeNumberFlag("port", 0),
  redirectUris: values["redirect-uri"],
  tokenSeconds: wholeNumberFlag("token-seconds", 1),
});
console.log(`Anyone can sign in here under any name. Start Canopy with:

  canopy serve --oidc-issuer ${issuer} --jwt-audience canopy --admins back-end`);
