import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "@playwright/test";

/** A server that a test has started. */
export interface Running {
  url: string;
  stop: () => Promise<void>;
}

export interface Canopy extends Running {
  dataDir: string;
}

/** Serves a new database, into which the records are imported first. */
export async function startCanopy(flags: string[], records: object[] = []): Promise<Canopy> {
  const scratch = mkdtempSync(join(tmpdir(), "canopy-web-"));
  chmodSync(scratch, 0o755); // Under root, PostgreSQL runs as another user.
  const dataDir = join(scratch, "data");
  const env = environmentWith({ CANOPY_LISTEN: "127.0.0.1:0", CANOPY_DATA_DIR: dataDir });
  if (records.length > 0) {
    const file = join(scratch, "world.jsonl");
    writeFileSync(file, records.map((record) => JSON.stringify(record)).join("\n"));
    execFileSync(binary(), ["import", file], { env, stdio: "pipe" });
  }
  const server = await start(binary(), ["serve", ...flags], env, /listening.*(http:\/\/[\d.:]+)/);
  const stop = (): Promise<void> => server.stop().finally(() => rmSync(scratch, { recursive: true, force: true }));
  return { url: server.url, dataDir, stop };
}

/** Starts the development provider, which sends people back to this address. */
export function startProvider(redirectUri: string, tokenSeconds: number): Promise<Running> {
  const folder = "../examples/oidc-provider";
  const flags = ["--port", "0", "--redirect-uri", redirectUri, "--token-seconds", String(tokenSeconds)];
  const loader = `${folder}/node_modules/tsx/dist/loader.mjs`;
  return start("node", ["--import", loader, `${folder}/src/main.ts`, ...flags], process.env, /--oidc-issuer (\S+)/);
}

/** Runs a program until it is stopped, and waits until it prints its address. */
async function start(program: string, args: string[], env: NodeJS.ProcessEnv, address: RegExp): Promise<Running> {
  const child = spawn(program, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "exit");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += String(text)));
  const stop = async (): Promise<void> => {
    child.kill();
    await exited;
  };
  try {
    await expect.poll(() => output, { timeout: 120_000, intervals: [100] }).toMatch(address);
  } catch (error) {
    await stop();
    throw error;
  }
  return { url: address.exec(output)?.[1] ?? "", stop };
}

export function binary(): string {
  return process.env.CANOPY_BINARY ?? "";
}

/** Signs a token with the secret of the server that has this data folder. */
export function tokenFor(dataDir: string, userId: string, lifetime = "1h"): string {
  const env = environmentWith({ CANOPY_JWT_SECRET: readFileSync(join(dataDir, "jwt-secret"), "utf8").trim() });
  return execFileSync(binary(), ["token", userId, "--token-lifetime", lifetime], { env, encoding: "utf8" }).trim();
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
