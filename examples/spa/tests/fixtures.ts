import { test as base, expect } from "@playwright/test";
import type { User } from "../src/App";

/** A test that fails if a page throws, or asks anything of an address beyond loopback. */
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
    await use(context);
    expect(faults).toEqual([]);
  },
});

/** Runs an operation as one of the demo's users, and expects it to succeed. */
export async function api<Data>(userId: string, query: string, variables?: object): Promise<Data> {
  const users = (await (await fetch(`${process.env.CANOPY_URL}/demo/users`)).json()) as User[];
  const response = await fetch(`${process.env.CANOPY_URL}/graphql`, {
    method: "POST",
    headers: { "Content-Type": "application/json", Authorization: `Bearer ${users.find(({ id }) => id === userId)?.token}` },
    body: JSON.stringify({ query, variables }),
  });
  const { data, errors } = (await response.json()) as { data: Data; errors?: unknown };
  expect(errors).toBeUndefined();
  return data;
}
