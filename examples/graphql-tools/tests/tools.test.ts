import { gql, type TypedDocumentNode } from "@apollo/client";
import { startStandaloneServer } from "@apollo/server/standalone";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import relay from "relay-runtime";
import { createClient } from "../src/apollo.ts";
import { createCourses } from "../src/courses.ts";
import { createGateway } from "../src/gateway.ts";
import childrenPage from "../src/relay/__generated__/ChildrenPageQuery.graphql.ts";
import headerRefetch from "../src/relay/__generated__/HeaderRefetchQuery.graphql.ts";
import itemAndGroup from "../src/relay/__generated__/queriesItemAndGroupQuery.graphql.ts";
import { createEnvironment } from "../src/relay/environment.ts";
import { startCanopy } from "./canopy.ts";

// The class and the catalogue both have the id 1. The class sees every course but the last.
const codes = Array.from({ length: 100 }, (_, i) => `course-${i}`);
const canopy = await startCanopy([
  { kind: "group", id: "teacher", type: "USER", name: "Teacher" },
  { kind: "group", id: "pupil", type: "USER", name: "Pupil" },
  { kind: "group", id: "1", type: "CLASS", name: "Class" },
  { kind: "membership", group: "1", member: "pupil" },
  { kind: "manager", group: "1", manager: "teacher", canGrantGroupAccess: true },
  { kind: "item", id: "1", type: "Catalogue", title: "Catalogue" },
  { kind: "grant", group: "teacher", item: "1", sourceGroup: "teacher", origin: "SELF", isOwner: true },
  { kind: "grant", group: "1", item: "1", sourceGroup: "1", canView: "CONTENT" },
  ...codes.map((id) => ({ kind: "item", id, type: "Course", title: id })),
  ...codes.slice(0, -1).map((child) => ({ kind: "relation", parent: "1", child, contentViewPropagation: "AS_INFO" })),
]);

await test("Relay keeps an item and a group with one id apart", async () => {
  const environment = createEnvironment(canopy.url, canopy.token("pupil"));
  assert.deepEqual(await relay.fetchQuery(environment, itemAndGroup, { id: "1" }).toPromise(), {
    item: { id: "1", title: "Catalogue" },
    group: { id: "1", name: "Class" },
  });
  const store = environment.getStore().getSource();
  assert.deepEqual([store.get("Item:1")?.__typename, store.get("Group:1")?.__typename], ["Item", "Group"]);
});

await test("Relay refetches a fragment, and adds a page to a connection", async () => {
  const environment = createEnvironment(canopy.url, canopy.token("pupil"));
  await relay.fetchQuery(environment, headerRefetch, { nodeId: "Item:1" }).toPromise();
  const stored = (id: string): Record<string, unknown> => environment.getStore().getSource().get(id) ?? {};
  assert.equal(stored("Item:1").title, "Catalogue");

  const connection = relay.ConnectionHandler.getConnectionID("Item:1", "Tree_children");
  await relay.fetchQuery(environment, childrenPage, { nodeId: "Item:1", first: 2 }).toPromise();
  const cursor = stored(`${connection}:pageInfo`).endCursor as string;
  await relay.fetchQuery(environment, childrenPage, { nodeId: "Item:1", first: 3, after: cursor }).toPromise();
  const edges = (stored(connection).edges as { __refs: string[] }).__refs;
  assert.deepEqual(
    edges.map((edge) => stored(edge).node),
    codes.slice(0, 5).map((code) => ({ __ref: `Item:${code}` })),
  );
});

interface Page<Node> {
  edges: { node: Node }[];
  pageInfo: { endCursor: string };
}

const grantsQuery: TypedDocumentNode<{ item: { grants: Page<{ canView: string }> } }, { after?: string }> = gql`
  query Grants($after: String) {
    item(id: "1") {
      id
      grants(first: 1, after: $after) {
        edges { node { id canView } }
        pageInfo { endCursor }
      }
    }
  }
`;

await test("Apollo adds a page of grants, and shows a changed one with no refetch", async () => {
  const client = createClient(canopy.url, canopy.token("teacher"));
  const cachedLevels = (): string[] | undefined =>
    client.readQuery({ query: grantsQuery })?.item.grants.edges.map((edge) => edge.node.canView).sort();
  const first = await client.query({ query: grantsQuery });
  const variables = { after: first.data?.item.grants.pageInfo.endCursor };
  await client.query({ query: grantsQuery, variables, fetchPolicy: "network-only" });
  assert.deepEqual(cachedLevels(), ["CONTENT", "NONE"]);

  const mutation = gql`
    mutation Raise($dryRun: Boolean!) {
      setGrant(input: { groupId: "1", sourceGroupId: "1", itemId: "1", canView: SOLUTION }, dryRun: $dryRun) {
        grant { id canView }
      }
    }
  `;
  await client.mutate({ mutation, variables: { dryRun: true } });
  assert.deepEqual(cachedLevels(), ["CONTENT", "NONE"]);
  await client.mutate({ mutation, variables: { dryRun: false } });
  assert.deepEqual(cachedLevels(), ["NONE", "SOLUTION"]);
});

await test("a gateway joins 100 courses to their permissions in at most 3 statements", async (t) => {
  const courses = createCourses(codes);
  const { url } = await startStandaloneServer(courses, { listen: { host: "127.0.0.1", port: 0 } });
  t.after(() => courses.stop());
  const gateway = createGateway(canopy.url, url);
  await gateway.start();
  t.after(() => gateway.stop());

  const contextValue = { authorization: `Bearer ${canopy.token("pupil")}` };
  const query = "{ courses { code item { permissions { canView } } } }";
  const expected = codes.map((code, i) => ({ code, item: i < 99 ? { permissions: { canView: "INFO" } } : null }));
  const costs = [];
  for (let run = 0; run < 3; run++) {
    const before = await canopy.statements();
    const { body } = await gateway.executeOperation({ query }, { contextValue });
    costs.push((await canopy.statements()) - before);
    assert.ok(body.kind === "single");
    assert.equal(body.singleResult.errors, undefined);
    assert.deepEqual(JSON.parse(JSON.stringify(body.singleResult.data)), { courses: expected });
  }
  // The server's upkeep sends statements too, and may fall within one of the runs.
  assert.ok(costs.filter((cost) => cost >= 1 && cost <= 3).length >= 2, `statements: ${costs.join(", ")}`);
});

await test("the manual shows these very files", () => {
  const page = readFileSync("../../docs/graphql-tools.md", "utf8");
  const snippets = [...page.matchAll(/\]\(\.\.\/examples\/graphql-tools\/([^)]+)\):\n\n```\w+\n(.*?)```\n/gs)];
  assert.equal(snippets.length, page.match(/```ts\n/g)!.length + 1, "every TypeScript block, and Relay's settings");
  for (const [, path, shown] of snippets) assert.equal(shown, readFileSync(path!, "utf8"), path);
});

// Node 20 would run a top-level `after` hook as soon as the first awaited test has ended.
await canopy.stop();
