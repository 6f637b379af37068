import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export interface Answer {
  data?: unknown;
  errors?: { message: string }[];
}

export interface Canopy {
  ask: (token: string, query: string) => Promise<Answer>;
  /** Runs `canopy token` with the server's settings. */
  token: (user: string) => string;
  stop: () => Promise<void>;
}

/** Builds Canopy and serves a new database on a free port, with these variables. */
export async function startCanopy(settings: Record<string, string>): Promise<Canopy> {
  const scratch = mkdtempSync(join(tmpdir(), "canopy-oidc-"));
  chmodSync(scratch, 0o755); // Under root, PostgreSQL runs as another user.
  const binary = join(scratch, "canopy");
  execFileSync("go", ["build", "-o", binary, "./cmd/canopy"], { cwd: "../..", stdio: "inherit" });

  // The developer's own settings could name a real database.
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("CANOPY_")));
  const env = { ...inherited, ...settings, CANOPY_LISTEN: "127.0.0.1:0", CANOPY_DATA_DIR: join(scratch, "data") };
  const server = spawn(binary, ["serve"], { env, stdio: ["ignore", "ignore", "pipe"] });
  const closed = once(server, "close").finally(() => rmSync(scratch, { recursive: true, force: true }));

  const url = await new Promise<string>((resolve, reject) => {
    const log: string[] = [];
    createInterface(server.stderr).on("line", (line) => {
      log.push(line);
      const address = /listening.*(http:\/\/[\d.:]+)/.exec(line)?.[1];
      if (address) resolve(address);
    });
    void closed.then(() => reject(new Error(`Canopy did not start:\n${log.join("\n")}`)));
  });

  return {
    async ask(token, query) {
      const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
      const response = await fetch(`${url}/graphql`, { method: "POST", headers, body: JSON.stringify({ query }) });
      return (await response.json()) as Answer;
    },
    token: (user) => execFileSync(binary, ["token", user], { env, encoding: "utf8" }).trim(),
    async stop() {
      server.kill();
      await closed;
    },
  };
}
