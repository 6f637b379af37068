// Follows the tutorial as a reader would, and fails at the first step that does not go as the page says.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium, type Page } from "playwright-core";
import { readSteps, type Step } from "./steps.ts";
import { Terminal } from "./terminal.ts";

/** The longest step compiles Canopy, perhaps on a busy machine with nothing cached. */
const stepMinutes = 15;

async function freePorts(count: number): Promise<string[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports.map(String);
}

/** Signs out whoever is signed in, signs in as the user, and returns the text at a path of the application. */
async function visit(tab: Page, user: string, path: string): Promise<string> {
  if (tab.url() === "about:blank") {
    await tab.goto("/");
  } else {
    await tab.getByRole("link", { name: "Sign out" }).click();
    await tab.getByRole("button", { name: "Sign out" }).click();
  }
  await tab.getByLabel("User", { exact: true }).fill(user);
  await tab.getByRole("button", { name: "Sign in" }).click();
  await tab.waitForURL("/");
  if (path !== "/") await tab.goto(path);
  await tab.locator("[aria-busy]").waitFor({ state: "detached" });
  return tab.locator("main").innerText();
}

/** A browser's text has neither the page's indents nor its blank lines. */
function linesOf(text: string): string[] {
  return text.split("\n").map((line) => line.trim()).filter((line) => line !== "");
}

function printLogs(scratch: string): void {
  for (const folder of readdirSync(scratch).filter((name) => name.startsWith("tmp."))) {
    for (const log of ["provider.log", "canopy.log", "app.log"].map((name) => join(scratch, folder, name))) {
      if (existsSync(log)) console.error(`--- ${log}\n${readFileSync(log, "utf8")}`);
    }
  }
}

const pagePath = process.argv[2] ?? "";
const steps = readSteps(readFileSync(pagePath, "utf8"));

const scratch = mkdtempSync(join(tmpdir(), "canopy-tutorial-"));
chmodSync(scratch, 0o755); // Under root, PostgreSQL runs as another user.
const [PROVIDER_PORT, API_PORT, APP_PORT] = await freePorts(3);
// The developer's own settings could name a real database, and those of npm would reach the page's npm.
const inherited = Object.entries(process.env).filter(([name]) => !/^(CANOPY_|npm_)/.test(name));
const env = { ...Object.fromEntries(inherited), PROVIDER_PORT, API_PORT, APP_PORT, TMPDIR: scratch };

const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium", { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, handleSIGINT: false });
const tab = await browser.newPage({ baseURL: `http://127.0.0.1:${APP_PORT}` });
tab.setDefaultTimeout(120_000);
const terminal = new Terminal("../..", env);
const stop = (): void => void terminal.close();
process.once("SIGINT", stop).once("SIGTERM", stop);

async function take(step: Step): Promise<void> {
  if (step.kind === "shell") {
    const output = await terminal.run(step.commands);
    if (step.output !== undefined) assert.equal(output.trim(), step.output.trim());
  } else if (step.kind === "browser") {
    assert.deepEqual(linesOf(await visit(tab, step.user, step.path)), linesOf(step.text));
  } else {
    assert.ok(readFileSync(step.file, "utf8").includes(step.code), `${step.file} does not have these lines`);
  }
}

for (const step of steps) {
  const [place, started] = [`${pagePath}:${step.line}`, Date.now()];
  const deadline = setTimeout(stop, stepMinutes * 60_000);
  try {
    await take(step);
    console.log(`ok ${place} (${step.kind}, ${Date.now() - started} ms)`);
  } catch (error) {
    console.error(`FAILED ${place}: ${error instanceof Error ? error.message : String(error)}`);
    printLogs(scratch);
    process.exitCode = 1;
    break;
  } finally {
    clearTimeout(deadline);
  }
}
await Promise.all([terminal.close(), browser.close()]);
rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
