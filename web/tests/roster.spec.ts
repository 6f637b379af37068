import { expect, type Page } from "@playwright/test";
import { api, button, field, list, openAs, test } from "./fixtures";
import { newSchool } from "./school";

async function check(page: Page, rows: string[]): Promise<void> {
  const buffer = Buffer.from(["group,member,name", ...rows].join("\n"));
  await field(page, "File").setInputFiles({ name: "list.csv", mimeType: "text/csv", buffer });
  await button(page, "Check the file").click();
}

test("a roster's faults and removals are shown before anything is saved", async ({ context }) => {
  const id = await newSchool();
  const members = async (): Promise<number> =>
    (
      await api<{ group: { members: { totalCount: number } } }>(
        "admin",
        `{ group(id: "${id.class}") { members { totalCount } } }`,
      )
    ).group.members.totalCount;
  const rows = Array.from({ length: 30 }, (_, n) => `${id.class},${id.class}-${n},Pupil ${n}`);
  const page = await openAs(context, "admin", "roster");

  await check(page, ["no-such-class,zoe,Zoe"]);
  await expect(page.getByRole("alert")).toContainText(/The file needs correcting.*Line 2.*no-such-class/);

  await field(page, "This file replaces the last one").check();
  await field(page, "Name of this roster").fill(id.class);
  await check(page, rows);
  await expect(list(page, "Changes").getByRole("listitem")).toHaveCount(50);
  expect(await members()).toBe(2);
  await button(page, "Apply these changes").click();
  await expect(page.getByRole("heading", { name: "What has changed" })).toBeVisible();
  expect(await members()).toBe(32);

  await check(page, rows.slice(0, 5));
  await expect(page.getByRole("alert")).toContainText("This file would remove a large part of the roster.");
  await button(page, "Show what it would remove").click();
  await expect(list(page, "Changes").getByRole("listitem").first()).toContainText("Remove");
  expect(await members()).toBe(32);
  await button(page, "Apply these changes").click();
  await expect(page.getByRole("heading", { name: "What has changed" })).toBeVisible();
  expect(await members()).toBe(7);
});
