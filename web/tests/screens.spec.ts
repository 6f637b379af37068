import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";
import { api, button, demo, field, openAs, openTab, pick, stop, test } from "./fixtures";

// These tests visit every screen of the demo. SCREENSHOTS names a folder to keep a picture of each in.

type Look = (name: string) => Promise<void>;

/** The API's names, such as SOLUTION_WITH_GRANT or canView. */
const jargon = /\b[A-Z]{2,}_[A-Z_]+\b|\b(can|is)[A-Z]\w+|Propagation|>=|\bundefined\b|\bnull\b/;

async function inspect(page: Page, name: string): Promise<void> {
  await expect(page.getByText(/^(Loading|Checking).*…$/)).toHaveCount(0);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  expect
    .soft(
      violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html}`),
      `axe on ${name}`,
    )
    .toEqual([]);
  expect.soft(await page.locator("body").innerText(), `the words on ${name}`).not.toMatch(jargon);
  const overflows = await page
    .locator("html, dialog, dialog .body")
    .evaluateAll((boxes) => boxes.some((box) => box.scrollWidth > box.clientWidth));
  expect.soft(overflows, `${name} scrolls sideways`).toBe(false);
}

async function lookInDialog(
  page: Page,
  look: Look,
  label: string,
  name: string,
  prepare?: () => Promise<void>,
): Promise<void> {
  await button(page, label).click();
  await prepare?.();
  await look(name);
  await page.keyboard.press("Escape");
}

function go(page: Page, path: string): Promise<void> {
  return page.goto(`${demo().url}/console/${path}`).then(() => page.getByRole("heading", { level: 1 }).waitFor());
}

const tours: Record<string, (page: Page, look: Look) => Promise<void>> = {
  async teacher(page, look) {
    await look("items");
    await go(page, "items?id=decimals&tab=access");
    await look("item-access");
    await lookInDialog(page, look, "Give access", "grant-choose");
    await lookInDialog(page, look, "Change: Class 7A", "grant", () => stop(page, "Can see", "Content").check());
    await go(page, "items?id=fractions-challenge&tab=access");
    await lookInDialog(page, look, "Check someone", "why", () => pick(page, "Pupil"));
    await go(page, "items?id=contest&tab=exam");
    await look("exam");
    await lookInDialog(page, look, "Give extra time", "extra-time", () => pick(page, "Pupil"));
    await go(page, "groups?id=class-7a");
    await look("members");
    await lookInDialog(page, look, "Edit", "edit-group");
    await openTab(page, "Joining");
    await look("joining");
    await openTab(page, "Managers");
    await lookInDialog(page, look, "Add a manager", "manager");
    await go(page, "requests");
    await look("requests");
  },

  async admin(page, look) {
    await go(page, "items?id=fractions&tab=inside");
    await look("inside");
    await lookInDialog(page, look, "Change: Adding fractions", "passing", () => field(page, "Editing").uncheck());
    await lookInDialog(page, look, "Edit", "edit-item");
    await lookInDialog(page, look, "Move", "move", () => pick(page, "Computing"));
    await lookInDialog(page, look, "Delete", "delete");
    await openTab(page, "Ways in");
    await look("ways-in");
    await go(page, "items?id=contest&tab=access");
    await lookInDialog(page, look, "Change: Teachers", "grant-all", () => field(page, "Entry opens").waitFor());
    await go(page, "groups?id=lab&tab=workspace");
    await look("workspace");
    await lookInDialog(page, look, "Change the policy", "policy", async () => {
      await stop(page, "Who changes", "Authors only").check();
      await stop(page, "Who reads", "Authors only").check();
    });
    await go(page, "roster");
    const buffer = Buffer.from("group,member,name\nclass-7b,ann,Ann Lee\nclass-7b,pupil,Pupil\n");
    await field(page, "File").setInputFiles({ name: "7b.csv", mimeType: "text/csv", buffer });
    await button(page, "Check the file").click();
    await button(page, "Apply these changes").waitFor();
    await look("roster");
    await go(page, "audit");
    await look("audit");
  },

  async pupil(page, look) {
    await go(page, "items?id=contest");
    await look("sitting");
    await go(page, "items?id=geometry");
    await look("hidden");
    await button(page, "Sign out").click();
    await page.getByRole("heading", { name: "Sign in to Canopy" }).waitFor();
    await look("sign-in");
  },
};

// The lists of sittings and of requests would otherwise be empty. Nothing is done twice if the file is loaded again.
test.beforeAll(async () => {
  await api("classmate", `mutation { requestToJoin(input: { groupId: "coding-club" }) { __typename } }`);
  const { item } = await api<{ item: { participation: unknown } }>(
    "classmate",
    `{ item(id: "contest") { participation { startedAt } } }`,
  );
  if (!item.participation) await api("classmate", `mutation { enterItem(input: { id: "contest" }) { __typename } }`);
});

const devices = {
  desktop: { viewport: { width: 1280, height: 860 }, colorScheme: "light" },
  phone: { viewport: { width: 360, height: 740 }, colorScheme: "dark" },
} as const;

for (const [device, settings] of Object.entries(devices)) {
  test.describe(`on a ${device}, in ${settings.colorScheme}`, () => {
    test.use(settings);
    for (const [user, tour] of Object.entries(tours)) {
      test(`the ${user}'s screens pass axe, fit the width and use plain words`, async ({ context }) => {
        const page = await openAs(context, user);
        await tour(page, (name) => inspect(page, `${device}-${name}`));
      });
    }
  });
}
