import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { preview } from "vite";

/** Starts a fresh demo server at CANOPY_URL and the built app at APP_URL. Returns what stops them. */
export default async function setup(): Promise<() => Promise<void>> {
  const scratch = mkdtempSync(join(tmpdir(), "canopy-spa-"));
  chmodSync(scratch, 0o755); // under root, PostgreSQL runs as another user
  const binary = join(scratch, "canopy");
  execFileSync("go", ["build", "-o", binary, "./cmd/canopy"], { cwd: "../..", stdio: "inherit" });

  const address = `127.0.0.1:${await freePort()}`;
  const logFile = join(scratch, "log");
  const log = openSync(logFile, "a");
  const dataDir = join(scratch, "data");
  const server = spawn(binary, ["serve", "--demo"], {
    env: environmentWith({ CANOPY_LISTEN: address, CANOPY_DATA_DIR: dataDir }),
    stdio: ["ignore", log, log],
  });
  const exited = once(server, "exit");
  const stopServer = async (): Promise<void> => {
    server.kill();
    await exited;
    rmSync(scratch, { recursive: true, force: true });
  };

  try {
    process.env.CANOPY_URL = `http://${address}`;
    process.env.CANOPY_BINARY = binary;
    process.env.CANOPY_DEMO_DIR = dataDir;
    await expect(async () => expect((await fetch(`http://${address}/readyz`)).ok).toBe(true)).toPass({ timeout: 90_000 });
    const app = await preview({ logLevel: "silent", preview: { host: "127.0.0.1", port: await freePort() } });
    process.env.APP_URL = app.resolvedUrls?.local[0];
    return () => app.close().finally(stopServer);
  } catch (error) {
    console.error(readFileSync(logFile, "utf8"));
    await stopServer();
    throw error;
  }
}

/** Leaves out the developer's own settings, which could name a real database. */
export function environmentWith(settings: Record<string, string>): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(CANOPY|OTEL)_/.test(name));
  return { ...Object.fromEntries(inherited), ...settings };
}

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
