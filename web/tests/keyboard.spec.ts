import { expect, type Locator, type Page } from "@playwright/test";
import { api, button, dialog, field, link, list, openAs, stop, test } from "./fixtures";
import { newSchool } from "./school";

/** Presses Tab until the focus is on the control. */
async function tabTo(page: Page, control: Locator): Promise<void> {
  await control.waitFor();
  for (let presses = 0; presses < 60; presses++) {
    if (await control.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press("Tab");
  }
  await expect(control).toBeFocused();
}

async function use(page: Page, control: Locator): Promise<void> {
  await tabTo(page, control);
  await page.keyboard.press("Enter");
}

test("a teacher finds a chapter and gives it to a class with the keyboard alone", async ({ context }) => {
  const id = await newSchool();
  const page = await openAs(context, id.teacher);
  await tabTo(page, link(page, "Biology"));
  await page.keyboard.press("ArrowRight");
  await expect(link(page, "Plants")).toBeVisible();
  for (const [key, title] of [
    ["Down", "Cells"],
    ["Left", "Biology"],
    ["Down", "Cells"],
    ["Down", "Plants"],
  ] as const) {
    await page.keyboard.press(`Arrow${key}`);
    await expect(link(page, title)).toBeFocused();
  }
  await page.keyboard.press("Enter");
  await expect(page.getByRole("heading", { name: "Plants" })).toBeFocused();

  await use(page, link(page, "Access"));
  await use(page, button(page, "Give access"));
  await expect(field(page, "Search by name")).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(button(page, "Give access")).toBeFocused();

  await page.keyboard.press("Enter");
  await expect(field(page, "Search by name")).toBeFocused();
  await page.keyboard.type("8B");
  await use(page, list(page, "Matches").getByRole("button"));
  await tabTo(page, stop(page, "Can see", "Nothing"));
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ArrowRight");
  await expect(field(page, "Preview")).toContainText("Nothing → Content");
  await use(page, button(page, "Save"));
  await expect(dialog(page)).toBeHidden();
  await expect(button(page, "Give access")).toBeFocused();
  expect(await api(id.ann, `{ item(id: "${id.closed}") { content } }`)).toEqual({
    item: { content: "Leaves make sugar." },
  });
});
