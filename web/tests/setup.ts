import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { startCanopy } from "./servers";

/** Starts a fresh demo server at CANOPY_URL, which most tests share. Returns what stops it. */
export default async function setup(): Promise<() => Promise<void>> {
  process.env.CANOPY_BINARY = resolve(process.env.CANOPY_BINARY ?? "../canopy");
  if (!existsSync(process.env.CANOPY_BINARY)) throw new Error("Run web/build.sh in the repository's root first.");

  const demo = await startCanopy(["--demo"]);
  process.env.CANOPY_URL = demo.url;
  process.env.CANOPY_DEMO_DIR = demo.dataDir;
  return demo.stop;
}
