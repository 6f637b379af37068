import { expect, test } from "@playwright/test";
import { auditServer } from "graphql-http";

test("the server passes every GraphQL over HTTP audit", async () => {
  const results = await auditServer({ url: `${process.env.CANOPY_URL}/graphql` });
  expect(results.flatMap((result) => (result.status === "ok" ? [] : `${result.name}: ${result.reason}`))).toEqual([]);
  expect(results).toHaveLength(61);
});
