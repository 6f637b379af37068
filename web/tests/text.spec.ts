import { expect } from "@playwright/test";
import { button, demo, dialog, field, list, openAs, openTab, stop, submit, test } from "./fixtures";
import { apply, newSchool } from "./school";

const markup = `<img src="x" onerror="throw new Error('ran')"><marquee>Bold</marquee> &amp; \${1}`;

test("users' text stays text wherever it is shown", async ({ context }) => {
  const id = await newSchool();
  const [title, name] = [`Title ${markup}`, `Name ${markup}`];
  await apply({
    items: [{ id: id.course, title, description: markup, content: markup, solution: markup }],
    groups: [{ id: id.class, name }],
  });
  const page = await openAs(context, id.teacher, `items?id=${id.course}`);
  const expectText = async (within = page.getByRole("main")): Promise<void> => {
    await expect(within).toContainText(title);
    await expect(within).toContainText(name);
    await expect(page.locator("marquee, img[src=x]")).toHaveCount(0);
  };
  await expect(page).toHaveTitle(`${title} · Canopy`);
  await expect(page.getByText(markup, { exact: true })).toHaveCount(3);

  await openTab(page, "Access");
  await expectText();
  await button(page, `Change: ${name}`).click();
  await stop(page, "Can see", "Solutions too").check();
  await expectText(field(page, "Preview"));
  await submit(page, "Save");
  await button(page, "Why?: Ann").click();
  await expectText(dialog(page));
  await button(page, "Close").click();
  await openTab(page, "History");
  await expectText(list(page, "Changes"));

  const admin = await openAs(context, "admin", "roster");
  const buffer = Buffer.from(`group,member\n${id.class},${id.stranger}\n`);
  await field(admin, "File").setInputFiles({ name: "list.csv", mimeType: "text/csv", buffer });
  await button(admin, "Check the file").click();
  await expect(list(admin, "Changes")).toContainText("<marquee>Bold</marquee>");
  await expect(admin.locator("marquee")).toHaveCount(0);
});

// This test has a page of its own, because the shared one fails a test whose page breaks the policy.
test("the browser enforces the security policy", async ({ browser }) => {
  const page = await browser.newPage();
  await page.goto(`${demo().url}/console/`);
  await expect(page.getByRole("heading", { level: 1 })).toBeVisible();
  await expect(page.evaluate(() => (document.body.innerHTML = "<b>bold</b>"))).rejects.toThrow(/TrustedHTML/);
  const broken = await page.evaluate(
    () =>
      new Promise((resolve) => {
        document.addEventListener("securitypolicyviolation", ({ effectiveDirective }) => {
          if (effectiveDirective.startsWith("style-src")) resolve(effectiveDirective);
        });
        document.head.append(Object.assign(document.createElement("style"), { textContent: "h1 { display: none }" }));
      }),
  );
  expect(broken).toBe("style-src-elem");
  await page.close();
});
