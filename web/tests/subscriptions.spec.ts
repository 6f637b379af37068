import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { compileFunction } from "node:vm";
import { test as base, expect } from "@playwright/test";
import * as sse from "graphql-sse";
import * as ws from "graphql-ws";
import WebSocket from "ws";
import { api } from "./fixtures";
import { environmentWith, freePort } from "./servers";

type Client = Pick<ws.Client, "subscribe" | "dispose">;

/** A second server on the demo's database, which it reaches through a relay that a test can cut. */
interface Server {
  address: string;
  cutDatabase(): void;
  restoreDatabase(): void;
}

const binary = process.env.CANOPY_BINARY ?? "";
const dataDir = process.env.CANOPY_DEMO_DIR ?? "";

const test = base.extend<{ server: Server }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  server: async ({}, use) => {
    const read = (name: string): string => readFileSync(join(dataDir, name), "utf8").trim();
    const sockets: Socket[] = [];
    let isCut = false;
    const relay = createServer((near) => {
      if (isCut) return near.destroy();
      const far = connect(Number(read("run/port")), "127.0.0.1");
      sockets.push(near, far);
      near.on("error", () => far.destroy()).pipe(far);
      far.on("error", () => near.destroy()).pipe(near);
    }).listen(0, "127.0.0.1");
    await once(relay, "listening");

    const address = `127.0.0.1:${await freePort()}`;
    const relayAddress = `127.0.0.1:${(relay.address() as AddressInfo).port}`;
    const server = spawn(binary, ["serve", "--listen", address], {
      stdio: ["ignore", "ignore", "pipe"],
      env: environmentWith({
        CANOPY_DATA_DIR: dataDir,
        CANOPY_DATABASE_URL: `postgres://canopy:${read("postgres-password")}@${relayAddress}/canopy?sslmode=disable`,
      }),
    });
    const exited = once(server, "exit");
    let log = "";
    server.stderr.on("data", (text) => (log += String(text)));
    const cutDatabase = (): void => {
      isCut = true;
      sockets.splice(0).forEach((socket) => socket.destroy());
    };
    try {
      await expect.poll(() => log).toContain(`url=http://${address}`);
      await use({ address, cutDatabase, restoreDatabase: () => (isCut = false) });
    } finally {
      server.kill();
      await exited;
      cutDatabase();
      relay.close();
    }
  },
});

function token(lifetime: string): string {
  const env = environmentWith({ CANOPY_DATA_DIR: dataDir });
  return execFileSync(binary, ["token", "pupil", "--token-lifetime", lifetime], { env, encoding: "utf8" }).trim();
}

/** Runs the manual's snippet for a package, with the server's address in place of the example's. */
function clientFromManual(name: string, server: Server, freshToken: () => string): Client {
  const manual = readFileSync("../docs/http.md", "utf8");
  const snippet = manual.split(`import { createClient } from "${name}";`)[1]?.split("```")[0] ?? "";
  const code = snippet.replace("s://canopy.example.org", `://${server.address}`);
  const createClient =
    name === "graphql-sse"
      ? sse.createClient
      : (options: ws.ClientOptions) => ws.createClient({ ...options, webSocketImpl: WebSocket });
  const run = compileFunction(`${code}; return client;`, ["createClient", "freshToken"]);
  return (run as (...values: unknown[]) => Client)(createClient, freshToken);
}

/** Subscribes, and returns the list that collects "visible" or "hidden" for each event, and how it ended. */
function follow(client: Client, itemId: string): string[] {
  const seen: string[] = [];
  client.subscribe<{ permissionsChanged: { hiddenItemIds: string[] } }>(
    { query: `subscription { permissionsChanged(itemIds: ["${itemId}"]) { hiddenItemIds } }` },
    {
      next: ({ data }) => data && seen.push(data.permissionsChanged.hiddenItemIds.length ? "hidden" : "visible"),
      error: (error) => seen.push(`error: ${JSON.stringify(error)}`),
      complete: () => seen.push("complete"),
    },
  );
  return seen;
}

for (const name of ["graphql-ws", "graphql-sse"]) {
  test.describe(name, () => {
    const itemId = `followed-by-${name}`;
    const mutate = (field: string): Promise<unknown> => api("admin", `mutation { ${field} { __typename } }`);
    const showItem = (): Promise<unknown> =>
      mutate(`setGrant(input: {itemId: "${itemId}", groupId: "pupil", sourceGroupId: "all-users", canView: INFO})`);
    const eventually = expect.configure({ timeout: 60_000 });
    let client: Client;

    test.beforeEach(() => mutate(`createItem(input: {id: "${itemId}", type: "Task", title: "Followed"})`));
    test.afterEach(async () => {
      await client.dispose();
      await mutate(`deleteItem(input: {id: "${itemId}"})`);
    });

    test("carries on with a new token when the old one expires", async ({ server }) => {
      let tokens = 0;
      client = clientFromManual(name, server, () => token(++tokens === 1 ? "4s" : "1h"));
      const seen = follow(client, itemId);
      await eventually.poll(() => tokens > 1 && seen.at(-1)).toBe("hidden");
      await showItem();
      await eventually.poll(() => seen.at(-1)).toBe("visible");
    });

    test("carries on when the database is down as it subscribes", async ({ server }) => {
      let tokens = 0;
      client = clientFromManual(name, server, () => (tokens++, token("1h")));
      server.cutDatabase();
      const seen = follow(client, itemId);
      await eventually.poll(() => tokens).toBeGreaterThan(1);
      server.restoreDatabase();
      await eventually.poll(() => seen).toEqual(["hidden"]);

      server.cutDatabase();
      await showItem();
      server.restoreDatabase();
      await eventually.poll(() => seen.at(-1)).toBe("visible");
    });
  });
}
