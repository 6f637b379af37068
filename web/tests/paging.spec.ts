import { expect, type Page } from "@playwright/test";
import { button, field, link, list, openAs, openTab, pick, stop, submit, test } from "./fixtures";
import { managesAll, passesAll } from "./school";
import { type Canopy, startCanopy } from "./servers";

const size = 3000;
/** A page of 50 rows takes less than a third of this, and any whole list several times as much. */
const mostBytes = 30_000;
let canopy: Canopy;

function largeSchool(): object[] {
  const records: object[] = [
    { kind: "group", id: "teacher", type: "USER", name: "Teacher" },
    { kind: "group", id: "school", type: "OTHER", name: "School" },
    { kind: "manager", group: "school", manager: "teacher", ...managesAll },
    { kind: "item", id: "bank", type: "Course", title: "Question bank" },
    { kind: "grant", group: "teacher", item: "bank", sourceGroup: "all-users", isOwner: true },
  ];
  for (let n = 1; n <= size; n++) {
    records.push(
      { kind: "group", id: `p${n}`, type: "USER", name: `Pupil ${n}` },
      { kind: "membership", group: "school", member: `p${n}` },
      { kind: "grant", group: `p${n}`, item: "bank", sourceGroup: "school", canView: "INFO" },
      { kind: "item", id: `q${n}`, type: "Task", title: `Question ${n}` },
      { kind: "relation", parent: "bank", child: `q${n}`, ...passesAll },
    );
  }
  for (let n = 1; n <= 200; n++) {
    records.push(
      { kind: "item", id: `c${n}`, type: "Course", title: `Course ${n}` },
      { kind: "grant", group: "school", item: `c${n}`, sourceGroup: "school", canView: "CONTENT" },
      { kind: "grant", group: "teacher", item: `c${n}`, sourceGroup: "all-users", canView: "CONTENT" },
    );
  }
  return records;
}

test.beforeAll(async () => {
  canopy = await startCanopy([], largeSchool());
});

test.afterAll(() => canopy?.stop());

async function expectPages(page: Page, name: string, pageSize: number): Promise<void> {
  const rows = list(page, name).locator("> li");
  await expect(rows).toHaveCount(pageSize);
  await button(page, `Show more: ${name}`).click();
  await expect(rows).toHaveCount(2 * pageSize);
  await expect(rows.nth(pageSize)).toBeFocused();
  expect(new Set(await rows.allTextContents()).size, "no row comes twice").toBe(2 * pageSize);
}

test("with thousands of items and members, every list pages or searches, and nothing loads them all", async ({
  context,
}) => {
  const sizes: number[] = [];
  context.on("page", (page) => {
    page.on("websocket", (socket) => socket.on("framereceived", ({ payload }) => sizes.push(payload.length)));
    page.on("response", (response) => {
      if (response.url().endsWith("/graphql")) response.body().then((body) => sizes.push(body.length), console.error);
    });
  });
  const page = await openAs(context, "teacher", "", canopy);
  await expect(page.getByText("Live", { exact: true })).toBeVisible();
  await expectPages(page, "Items", 50);
  await link(page, "Question bank").click();
  await expectPages(page, "Question bank", 50);
  await openTab(page, "Inside");
  await expectPages(page, "Items inside", 25);
  await openTab(page, "Access");
  await expectPages(page, "Access given", 25);
  await expectPages(page, "People with access", 25);

  await field(page, "Search items").fill("Question");
  await expectPages(page, "Matching items", 25);
  await field(page, "Search items").fill(`Question ${size}`);
  await page.getByRole("link", { name: `Question ${size} Task` }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(`Question ${size}`);
  await openTab(page, "Access");
  await button(page, "Give access").click();
  await expectPages(page, "People", 25);
  await pick(page, `Pupil ${size}`);
  await stop(page, "Can see", "Content").check();
  await submit(page, "Save");
  await expect(list(page, "Access given")).toContainText(`Pupil ${size}`);

  await link(page, "Groups").click();
  await expectPages(page, "People", 25);
  await page.getByRole("link", { name: "School Group" }).click();
  await expectPages(page, "Members", 50);
  await expect(page.getByText("100 of 3,000")).toBeVisible();
  await button(page, "Remove: Pupil 75").click();
  await submit(page, "Remove");
  await expect(page.getByText("100 of 2,999"), "a change keeps the pages that were loaded").toBeVisible();
  await page.getByLabel("Search the members").fill(`Pupil ${size}`);
  await expect(button(page, `Remove: Pupil ${size}`)).toBeVisible();
  await openTab(page, "Access");
  await expectPages(page, "Access given", 25);

  await link(page, "Audit log").click();
  await expect(list(page, "Changes").getByRole("listitem").first()).toContainText("Teacher");

  expect(Math.max(...sizes)).toBeLessThan(mostBytes);
  expect(sizes.length, "no screen asks for page after page by itself").toBeLessThan(150);
});
