import { test as base, type BrowserContext, expect, type Locator, type Page } from "@playwright/test";
import { type Canopy, tokenFor } from "./servers";

/** A test that fails if a page throws, breaks its security policy, or asks anything of an address beyond loopback. */
export const test = base.extend({
  context: async ({ context }, use) => {
    const faults: string[] = [];
    const isOutside = (url: URL): boolean => url.hostname !== "127.0.0.1";
    await context.route(isOutside, (route) => {
      faults.push(route.request().url());
      return route.abort();
    });
    await context.routeWebSocket(isOutside, (socket) => void faults.push(socket.url()));
    context.on("weberror", (thrown) => faults.push(thrown.error().message));
    context.on("console", (message) => {
      const isConsole = message.page()?.url().includes("/console/");
      if (isConsole && /Content Security Policy|Trusted ?(Type|HTML|Script)/.test(message.text()))
        faults.push(message.text());
    });
    await use(context);
    expect(faults).toEqual([]);
  },
});

type Server = Pick<Canopy, "url" | "dataDir">;

export function demo(): Server {
  return { url: process.env.CANOPY_URL ?? "", dataDir: process.env.CANOPY_DEMO_DIR ?? "" };
}

/** Runs an operation on the demo's server as any user, and expects it to succeed. */
export async function api<Data>(userId: string, query: string, variables?: object): Promise<Data> {
  const response = await fetch(`${demo().url}/graphql`, {
    method: "POST",
    headers: { "Content-Type": "application/json", Authorization: `Bearer ${tokenFor(demo().dataDir, userId)}` },
    body: JSON.stringify({ query, variables }),
  });
  const { data, errors } = (await response.json()) as { data: Data; errors?: unknown };
  expect(errors).toBeUndefined();
  return data;
}

/** Opens an address of the console in a new tab that holds the user's token. */
export async function openAs(context: BrowserContext, userId: string, path = "", server = demo()): Promise<Page> {
  const page = await context.newPage();
  await page.addInitScript(
    (token) => {
      if (!sessionStorage.getItem("has been opened")) sessionStorage.setItem("canopy.token", token);
      sessionStorage.setItem("has been opened", "yes");
    },
    tokenFor(server.dataDir, userId),
  );
  await page.goto(`${server.url}/console/${path}`);
  await expect(page.getByRole("heading", { level: 1 })).toBeVisible();
  return page;
}

export function button(within: Page | Locator, name: string): Locator {
  return within.getByRole("button", { name, exact: true });
}

export function link(within: Page | Locator, name: string): Locator {
  return within.getByRole("link", { name, exact: true });
}

export function field(within: Page | Locator, label: string): Locator {
  return within.getByLabel(label, { exact: true });
}

export function list(within: Page | Locator, name: string): Locator {
  return within.getByRole("list", { name, exact: true });
}

export function dialog(page: Page): Locator {
  return page.getByRole("dialog");
}

export function stop(page: Page, slider: string, name: string): Locator {
  return page.getByRole("group", { name: slider, exact: true }).getByRole("radio", { name, exact: true });
}

export function openTab(page: Page, name: string | RegExp): Promise<void> {
  return page.getByRole("navigation", { name: "Parts of this page" }).getByRole("link", { name }).click();
}

/** Chooses something in the open dialog's picker. */
export async function pick(page: Page, name: string): Promise<void> {
  await field(dialog(page), "Search by name").fill(name);
  await list(page, "Matches")
    .getByRole("button")
    .filter({ has: page.getByText(name, { exact: true }) })
    .click();
}

/** Presses the open dialog's button, and waits until the change is saved. */
export async function submit(page: Page, label: string): Promise<void> {
  await button(dialog(page), label).click();
  await expect(dialog(page)).toBeHidden();
}

/** Writes an instant as it is typed in the browser's time zone, which is Tokyo's. */
export function typed(instant: number): string {
  const inTokyo = new Date(instant + 9 * 3600_000).toISOString();
  return inTokyo.slice(0, 19).replace(/:00$/, "");
}
