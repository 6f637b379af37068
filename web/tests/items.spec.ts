import { expect } from "@playwright/test";
import { api, button, dialog, field, link, list, openAs, openTab, pick, submit, test } from "./fixtures";
import { apply, newSchool } from "./school";

test("an owner creates, renames, moves and deletes an item", async ({ context }) => {
  const id = await newSchool();
  const page = await openAs(context, id.owner, `items?id=${id.chapter}`);
  await button(page, "Add inside").click();
  await field(page, "Title").fill("Quiz");
  await field(page, "Solution").fill("Forty-two.");
  await submit(page, "Create");
  await expect(list(page, "Cells").getByRole("link")).toHaveText(["Draw a cell", "Quiz"]);

  await button(page, "Edit").click();
  await field(page, "Title").fill("Short quiz");
  await submit(page, "Save");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Short quiz");
  await expect(page.getByText("Forty-two.")).toBeVisible();

  await button(page, "Move").click();
  await pick(page, "Plants");
  await submit(page, "Move");
  await expect(list(page, "Plants").getByRole("link")).toHaveText(["Short quiz"]);
  await expect(list(page, "Cells").getByRole("link")).toHaveText(["Draw a cell"]);

  await button(page, "Delete").click();
  await submit(page, "Delete");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Plants");
  await expect(link(page, "Short quiz")).toHaveCount(0);

  await link(field(page, "Where this is"), "Biology").click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Biology");
  await button(page, "Delete").click();
  await expect(dialog(page)).toContainText("This also deletes 3 items inside it.");
  await submit(page, "Delete 4 items");
  await expect(list(page, "Items").getByRole("link")).toHaveText(["Final test"]);
});

test("an owner changes the order inside an item, and what passes down", async ({ context }) => {
  const id = await newSchool();
  const page = await openAs(context, id.owner, `items?id=${id.course}`);
  await openTab(page, "Inside");
  await button(page, "Move up: Plants").click();
  await expect(list(page, "Items inside").getByRole("link")).toHaveText(["Plants", "Cells"]);

  await button(page, "Change: Plants").click();
  await field(page, "Those who see the content of Biology get").selectOption("Title only");
  await submit(page, "Save");
  const seen = await api(id.ann, `{ item(id: "${id.closed}") { title content } }`);
  expect(seen).toEqual({ item: { title: "Plants", content: null } });

  await button(page, "Take out: Plants").click();
  await submit(page, "Take out");
  await expect(list(page, "Items inside").getByRole("link")).toHaveText(["Cells"]);
  await button(page, "Add an existing item").click();
  await pick(page, "Biology");
  await expect(dialog(page).getByRole("alert")).toContainText("would put it inside itself");
  await button(page, "Choose another").click();
  await pick(page, "Plants");
  await submit(page, "Add");
  await expect(list(page, "Items inside").getByRole("link")).toHaveText(["Cells", "Plants"]);
});

test("search finds an item, and its address opens it again, whatever its id", async ({ context }) => {
  const id = await newSchool();
  const odd = `../${id.task}/?a=b&c#d %20+é`;
  await apply({
    items: [{ id: odd, type: "Task", title: "Oddly named" }],
    relations: [{ parent: id.chapter, child: odd, contentViewPropagation: "AS_CONTENT" }],
  });
  const page = await openAs(context, id.ann);
  await field(page, "Search items").fill("plants");
  await expect(page.getByText("No item that you can see has such a title.")).toBeVisible();
  await field(page, "Search items").fill("oddly");
  await page.getByRole("link", { name: "Oddly named Task in Cells" }).click();
  await page.reload();
  await expect(page).toHaveTitle("Oddly named · Canopy");
  await expect(field(page, "Where this is").getByRole("link")).toHaveText(["Biology", "Cells"]);
  await expect(link(list(page, "Cells"), "Oddly named")).toHaveAttribute("aria-current", "page");
});

test("a change that cannot reach the server keeps what was typed, and can be sent again", async ({ context }) => {
  const id = await newSchool();
  const page = await openAs(context, id.stranger);
  await button(page, "New item").click();
  await field(page, "Title").fill("My notes");
  await page.route("**/graphql", (route) => route.abort());
  await button(page, "Create").click();
  await expect(dialog(page).getByRole("alert")).toContainText("Canopy cannot be reached");
  await page.unroute("**/graphql");
  await submit(page, "Create");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("My notes");
});

test("an owner sees the ways into an item, and cuts them off", async ({ context }) => {
  const id = await newSchool();
  await apply({ grants: [{ group: id.class, item: id.chapter, sourceGroup: id.class, canView: "CONTENT" }] });
  const seen = (): Promise<unknown> => api(id.ann, `{ item(id: "${id.chapter}") { title } }`);
  const page = await openAs(context, id.owner, `items?id=${id.chapter}&tab=ways-in`);
  await expect(list(page, "Given directly").getByRole("listitem")).toHaveText([/^Owner/, /^Unnamed class/]);

  await button(page, "Cut off: Unnamed class").click();
  await submit(page, "Cut off");
  expect(await seen()).toEqual({ item: { title: "Cells" } });
  await button(page, "Cut off: Biology").click();
  await submit(page, "Cut off");
  await expect(list(page, "Through other items")).toContainText("Nothing passes down");
  expect(await seen()).toEqual({ item: null });
});
