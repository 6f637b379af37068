import { expect, test } from "@playwright/test";
import { buildClientSchema, getIntrospectionQuery, graphql, type IntrospectionQuery } from "graphql";
import { api } from "./fixtures";

const places = {
  "Int!": "items(first: VALUE) { __typename }",
  "ID!": "item(id: VALUE) { __typename }",
  "[ID!]": "items(filter: {ids: VALUE}) { __typename }",
  String: "items(filter: {search: VALUE}) { __typename }",
  "Boolean!": "__typename @include(if: VALUE)",
  ViewLevel: "items(filter: {canView: VALUE}) { __typename }",
  ItemFilter: "items(filter: VALUE) { __typename }",
};
// Each is both JSON and GraphQL.
const values = `1 1.0 1e2 1.5 -0 2147483648 99999999999999999999 1e999 true null "1" "true" "INFO" "info"
  {} [] [1] [1.0] ["a"] [null] [[]] [{}]`.split(/\s+/);

test("the server takes and refuses the same values as graphql-js", async () => {
  const schema = buildClientSchema(await api<IntrospectionQuery>("admin", getIntrospectionQuery()));
  const rootValue = { items: {} };
  const differences: string[] = [];
  for (const [type, place] of Object.entries(places)) {
    for (const value of values) {
      const forms = [
        { source: `{ ${place.replace("VALUE", value)} }`, variables: "{}" },
        { source: `query($v: ${type}) { ${place.replace("VALUE", "$v")} }`, variables: `{"v": ${value}}` },
      ];
      for (const { source, variables } of forms) {
        const variableValues = JSON.parse(variables) as Record<string, unknown>;
        const expected = await graphql({ schema, source, rootValue, variableValues });
        const response = await fetch(`${process.env.CANOPY_URL}/graphql`, {
          method: "POST",
          headers: { "Content-Type": "application/json" },
          body: `{"query": ${JSON.stringify(source)}, "variables": ${variables}}`,
        });
        const { errors } = (await response.json()) as { errors?: unknown };
        if (Boolean(errors) !== Boolean(expected.errors)) differences.push(`${source} ${variables}`);
      }
    }
  }
  expect(differences).toEqual([]);
});
