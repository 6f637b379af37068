import { AxeBuilder } from "@axe-core/playwright";
import { type BrowserContext, expect, type Locator, type Page, type WebSocketRoute } from "@playwright/test";
import { api, test } from "./fixtures";

async function openAs(context: BrowserContext, userId: string): Promise<Page> {
  const page = await context.newPage();
  await page.goto(process.env.APP_URL!);
  await page.getByLabel("Signed in as").selectOption(userId);
  await expect(page.getByText("Live", { exact: true })).toBeVisible();
  return page;
}

function item(page: Page, title: string): Locator {
  return page.getByRole("button", { name: title, exact: true });
}

async function editClassGrant(page: Page, title: string): Promise<void> {
  await item(page, title).click();
  await page.getByLabel("Rights of").selectOption({ label: "Class 7A" });
  await page.getByRole("button", { name: "Change…" }).click();
}

function level(page: Page, right: string, name: string): Locator {
  return page.getByRole("group", { name: right, exact: true }).getByRole("radio", { name, exact: true });
}

test("a teacher grants a chapter, and it appears in the pupil's open page", async ({ context }) => {
  const pupil = await openAs(context, "pupil");
  await expect(item(pupil, "Fractions")).toBeVisible();
  await expect(item(pupil, "Geometry")).toBeHidden();

  const teacher = await openAs(context, "teacher");
  await editClassGrant(teacher, "Geometry");
  await level(teacher, "View", "content").check();
  await expect(teacher.getByLabel("Preview")).toContainText("Angles in a triangle View: none → content");
  expect(await api("pupil", `{ item(id: "geometry") { id } }`), "a preview saves nothing").toEqual({ item: null });

  await teacher.getByRole("button", { name: "Save" }).click();
  await expect(teacher.getByLabel("Why?").locator(".badges").first()).toHaveText("View content");
  const course = pupil.getByRole("listitem").filter({ has: item(pupil, "Mathematics") });
  await expect(course.getByRole("listitem").filter({ has: item(pupil, "Geometry") })).toContainText("Angles in a triangle");

  await item(pupil, "Geometry").click();
  await editClassGrant(teacher, "Geometry");
  await expect(level(teacher, "View", "content")).toBeChecked();
  await level(teacher, "View", "none").check();
  await teacher.getByRole("button", { name: "Save" }).click();
  await expect(pupil.getByText("Geometry"), "it leaves the tree and the side panel").toHaveCount(0);
});

test("after a lost connection the page says so, and then catches up", async ({ context }) => {
  let online = true;
  const sockets: WebSocketRoute[] = [];
  await context.routeWebSocket("**/graphql", (socket) => (online ? sockets.push(socket.connectToServer()) : socket.close()));
  const page = await openAs(context, "newcomer");
  online = false;
  await Promise.all(sockets.map((socket) => socket.close()));
  await expect(page.getByText("Not live")).toBeVisible();

  await api("newcomer", `mutation { createItem(input: { type: "Task", title: "Made meanwhile" }) { item { id } } }`);
  online = true;
  await expect(item(page, "Made meanwhile")).toBeVisible();
});

test("a greyed level gives its reason, and cannot be chosen", async ({ context }) => {
  const teacher = await openAs(context, "teacher");
  await editClassGrant(teacher, "Fractions");
  await expect(level(teacher, "View", "content from elsewhere")).not.toBeChecked();

  const owner = level(teacher, "Owner", "yes");
  await expect(owner).toBeDisabled();
  await expect(teacher.getByRole("group", { name: "Owner" })).toContainText("the giver needs isOwner");
  await owner.click({ force: true });
  await expect(owner).not.toBeChecked();
  await level(teacher, "Owner", "no").press("ArrowRight");
  await expect(owner).toBeFocused();
  await expect(level(teacher, "Owner", "no")).toBeChecked();
  await expect(teacher.getByRole("button", { name: "Save" })).toBeDisabled();
});

test("the panel says why a pupil has a right, and what stops more", async ({ context }) => {
  const teacher = await openAs(context, "teacher");
  await teacher.getByRole("button", { name: "Adding fractions" }).click();
  await teacher.getByLabel("Rights of").selectOption({ label: "Pupil" });
  await expect(teacher.getByLabel("Why?")).toContainText("Pupil → Class 7A");
  await expect(teacher.getByLabel("Why?")).toContainText("Mathematics → Fractions → Adding fractions");
  await item(teacher, "Challenge: Egyptian fractions").click();
  await expect(teacher.getByLabel("Why?")).toContainText("contentViewPropagation");
});

test("switching user leaves nothing of the last one", async ({ context }) => {
  const page = await openAs(context, "teacher");
  await item(page, "Mathematics").click();
  await page.getByLabel("Signed in as").selectOption("visitor");
  await expect(item(page, "City Archive")).toBeVisible();
  await expect(page.getByText("Mathematics")).toHaveCount(0);
});

test("a title holding HTML shows as text", async ({ context }) => {
  const title = `<img src="x" onerror="throw new Error('ran')"><b>Bold</b> &amp;`;
  await api("teacher", `mutation ($title: String!) { createItem(input: { type: "Task", title: $title }) { item { id } } }`, { title });
  const teacher = await openAs(context, "teacher");
  await editClassGrant(teacher, title);
  await level(teacher, "View", "info").check();
  await expect(teacher.getByRole("dialog").getByRole("heading")).toHaveText(`Class 7A on ${title}`);
  await expect(teacher.getByLabel("Preview")).toContainText(title);
  await expect(teacher.locator("img")).toHaveCount(0);
});

test("the tree follows every page of roots and of relations, to any depth", async ({ context }) => {
  const create = (id: string, parentId?: string): Promise<unknown> =>
    api("admin", `mutation ($input: CreateItemInput!) { createItem(input: $input) { item { id } } }`, {
      input: { id, title: id, type: "Task", parentId },
    });
  for (let n = 0; n <= 20; n++) await create(`root ${n}`);
  for (let n = 0; n <= 100; n++) await create(`leaf ${n}`, "root 20");
  for (let n = 1; n <= 8; n++) await create(`depth ${n}`, n === 1 ? "root 20" : `depth ${n - 1}`);

  const admin = await openAs(context, "admin");
  await expect(admin.getByRole("button", { name: /^leaf/ })).toHaveText(Array.from({ length: 101 }, (_, n) => `leaf ${n}`));
  for (let n = 3; n < 8; n++) await item(admin, `Inside depth ${n}`).click();
  await expect(item(admin, "depth 8")).toBeVisible();
});

for (const colorScheme of ["light", "dark"] as const) {
  test(`the page and the dialog pass axe's accessibility rules, in ${colorScheme}`, async ({ context }) => {
    const page = await openAs(context, "teacher");
    await page.emulateMedia({ colorScheme });
    await editClassGrant(page, "Fractions");
    await level(page, "View", "solution").check();
    await expect(page.getByRole("button", { name: "Save" })).toBeEnabled();
    expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
    await page.keyboard.press("Escape");
    await expect(page.getByRole("dialog")).toBeHidden();
    expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  });
}
