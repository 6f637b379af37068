import { expect } from "@playwright/test";
import { api, button, dialog, field, list, openAs, pick, submit, test } from "./fixtures";
import { apply, newSchool } from "./school";

test("a teacher gives extra time, ends a sitting and allows a resit, and the pupil's page follows", async ({
  context,
}) => {
  const id = await newSchool();
  const terms = { canView: "INFO", canEnterFrom: "2020-01-01T00:00:00Z" };
  await apply({ grants: [{ group: id.class, item: id.exam, sourceGroup: id.class, ...terms }] });
  const teacher = await openAs(context, id.teacher, `items?id=${id.exam}&tab=exam`);
  await button(teacher, "Give extra time").click();
  await pick(teacher, "8B");
  await field(teacher, "Extra minutes").fill("5");
  await submit(teacher, "Save");

  const pupil = await openAs(context, id.ann, `items?id=${id.exam}`);
  await expect(pupil.getByText("Name three organs.")).toBeHidden();
  await button(pupil, "Start").click();
  await submit(pupil, "Start now");
  await expect(pupil.getByText("Name three organs.")).toBeVisible();

  await teacher.reload();
  await button(teacher, "Extra time: Ann").click();
  await expect(teacher.getByText("The groups that they are in add another 5 minutes.")).toBeVisible();
  await field(teacher, "Extra minutes").fill("10");
  await submit(teacher, "Save");
  await expect(list(teacher, "Sittings")).toContainText(/Ann.*runs until.*15 minutes extra/);

  await button(teacher, "End now: Ann").click();
  await submit(teacher, "End now");
  await expect(pupil.getByText("Your time ended on")).toBeVisible();
  await expect(pupil.getByText("Name three organs.")).toBeHidden();
  await expect(button(pupil, "Start")).toBeHidden();

  await button(teacher, "Allow a resit: Ann").click();
  await submit(teacher, "Allow a resit");
  await expect(teacher.getByText("Nobody whom you supervise has started yet.")).toBeVisible();
  await pupil.reload();
  await expect(button(pupil, "Start")).toBeVisible();
});

test("an exam stays one when its time limit is cleared", async ({ context }) => {
  const id = await newSchool();
  const settings = (): Promise<unknown> =>
    api(id.owner, `{ item(id: "${id.exam}") { requiresEntry durationSeconds } }`);
  const page = await openAs(context, id.owner, `items?id=${id.exam}`);
  await button(page, "Edit").click();
  await expect(field(page, "Time limit in minutes")).toHaveValue("45");
  await field(page, "Time limit in minutes").clear();
  await submit(page, "Save");
  expect(await settings()).toEqual({ item: { requiresEntry: true, durationSeconds: null } });

  await button(page, "Edit").click();
  await field(dialog(page), "This is an exam").uncheck();
  await expect(page.getByText("Canopy forgets who has entered it")).toBeVisible();
  await submit(page, "Save");
  expect(await settings()).toEqual({ item: { requiresEntry: false, durationSeconds: null } });
});
