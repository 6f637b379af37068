import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export interface Canopy {
  url: string;
  token: (user: string) => string;
  /** The number of SQL statements that the server has sent so far. */
  statements: () => Promise<number>;
  stop: () => Promise<void>;
}

/** Builds Canopy, imports these records into a new database, and serves it on a free port. */
export async function startCanopy(records: object[]): Promise<Canopy> {
  const scratch = mkdtempSync(join(tmpdir(), "canopy-tools-"));
  chmodSync(scratch, 0o755); // Under root, PostgreSQL runs as another user.
  const binary = join(scratch, "canopy");
  execFileSync("go", ["build", "-o", binary, "./cmd/canopy"], { cwd: "../..", stdio: "inherit" });

  // The developer's own settings could name a real database.
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("CANOPY_"))),
    CANOPY_LISTEN: "127.0.0.1:0",
    CANOPY_DATA_DIR: join(scratch, "data"),
    CANOPY_JWT_SECRET: randomBytes(32).toString("hex"),
  };
  const world = join(scratch, "world.jsonl");
  writeFileSync(world, records.map((record) => JSON.stringify(record)).join("\n"));
  execFileSync(binary, ["import", world], { env, stdio: "pipe" });

  const server = spawn(binary, ["serve"], { env, stdio: ["ignore", "ignore", "pipe"] });
  const closed = once(server, "close").finally(() => rmSync(scratch, { recursive: true, force: true }));
  const origin = await new Promise<string>((resolve, reject) => {
    const log: string[] = [];
    createInterface(server.stderr).on("line", (line) => {
      log.push(line);
      const address = /listening.*(http:\/\/[\d.:]+)/.exec(line)?.[1];
      if (address) resolve(address);
    });
    void closed.then(() => reject(new Error(`Canopy did not start:\n${log.join("\n")}`)));
  });

  return {
    url: `${origin}/graphql`,
    token: (user) => execFileSync(binary, ["token", user], { env, encoding: "utf8" }).trim(),
    async statements() {
      const metrics = await (await fetch(`${origin}/metrics`)).text();
      return Number(/^canopy_db_statements_total (\d+)$/m.exec(metrics)?.[1]);
    },
    async stop() {
      server.kill();
      await closed;
    },
  };
}
