import { expect, type Page } from "@playwright/test";
import { api, button, demo, dialog, field, link, openAs, test } from "./fixtures";
import { newSchool } from "./school";
import { tokenFor } from "./servers";

async function paste(page: Page, token: string): Promise<void> {
  await field(page, "Token").fill(token);
  await button(page, "Use this token").click();
}

test("a pasted token signs in at the address that was asked for, and a wrong one says why", async ({ page }) => {
  await page.goto(`${demo().url}/console/items?id=fractions`);
  await page.getByText("Paste a token instead").click();
  await paste(page, "not a token");
  await expect(page.getByRole("alert")).toContainText("That is not a token.");
  await paste(page, `${tokenFor(demo().dataDir, "pupil")}x`);
  await expect(page.getByRole("alert")).toContainText(/token/);
  await paste(page, `Bearer ${tokenFor(demo().dataDir, "pupil")} `);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Fractions");

  await button(page, "Sign out").click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Sign in to Canopy");
  expect(await page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
});

test("the demo's user switch leaves nothing of the last user", async ({ page }) => {
  await page.goto(`${demo().url}/console`);
  await page.getByRole("button", { name: /^Teacher/ }).click();
  await link(page, "Mathematics").click();
  await field(page, "Demo user").selectOption("Visitor");
  await expect(link(page, "City Archive")).toBeVisible();
  await expect(page.getByText("Mathematics")).toHaveCount(0);
});

test("a change that waits for a new token is sent for the same user, and never for another", async ({ context }) => {
  const id = await newSchool();
  const page = await openAs(context, id.ann);
  async function createWithRefusedToken(title: string): Promise<void> {
    await button(page, "New item").click();
    await field(page, "Title").fill(title);
    await page.route("**/graphql", async (route) => {
      if (!route.request().postData()?.includes("mutation")) return route.fallback();
      await route.continue({ headers: { ...route.request().headers(), authorization: "Bearer refused" } });
    });
    await button(page, "Create").click();
    await expect(page.getByRole("heading", { name: "Your sign-in has run out" })).toBeVisible();
    await page.unroute("**/graphql");
  }

  await createWithRefusedToken("Ann’s diary");
  await paste(page, tokenFor(demo().dataDir, id.ann, "2h"));
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Ann’s diary");
  await expect(dialog(page)).toHaveCount(0);

  await createWithRefusedToken("Ann’s secret");
  await paste(page, tokenFor(demo().dataDir, id.ben));
  await expect(page.getByRole("banner")).toContainText("Ben");
  expect(await api("admin", `{ items(filter: { search: "Ann’s secret" }) { totalCount } }`)).toEqual({
    items: { totalCount: 0 },
  });
});
