import { readdirSync } from "node:fs";
import { expect, type Page } from "@playwright/test";
import { api, test } from "./fixtures";

/** What each example tab's answer holds, in the order of the tabs. */
const answers = {
  Tree: `"title": "Fractions"`,
  Grant: `"updatedAt": "`,
  Refused: `"code": "FORBIDDEN"`,
  Why: `"kind": "GRANT"`,
  Who: `"name": "Admin"`,
  Preview: `"changed": true`,
  Audit: `"action": "`,
  Live: `"title": "Mathematics"`,
};

async function runTab(page: Page, name: string): Promise<void> {
  await page.getByRole("tab", { name }).click();
  await expect(page.getByRole("region", { name: "Query Editor" })).toContainText(
    new RegExp(`(query|mutation|subscription) ${name}`),
  );
  await page.clock.runFor(1000); // GraphiQL reads the editor's text after a delay
  await page.getByRole("button", { name: /^Execute query/ }).click();
}

const revokeGeometry = `mutation {
  setGrant(input: { groupId: "class-7a", itemId: "geometry", sourceGroupId: "class-7a", canView: NONE }) { item { id } }
}`;

test.use({ viewport: { width: 1800, height: 1200 } });

test("GraphiQL opens with the docs explorer and a token, and runs every example tab", async ({ page }) => {
  await page.clock.install();
  await page.goto(process.env.CANOPY_URL!);
  await expect(page.getByRole("region", { name: "Documentation Explorer" })).toContainText("Root Types");
  await expect(page.getByRole("region", { name: "Headers" })).toContainText(/"Authorization": "Bearer \S+"/);
  await expect(page.getByRole("tab")).toContainText(Object.keys(answers));
  expect(Object.keys(answers)).toHaveLength(readdirSync("../internal/graphiql/tabs").length);

  const result = page.getByRole("region", { name: "Result Window" });
  for (const [name, answer] of Object.entries(answers)) {
    await test.step(name, async () => {
      await runTab(page, name);
      await expect(result).toContainText(answer);
      if (name !== "Refused") await expect(result).not.toContainText(`"errors"`);
    });
  }

  await api("teacher", revokeGeometry);
  await expect(result, "the Live tab follows the change").toContainText(/"hiddenItemIds": \[[^\]]*"geometry"/);
});
