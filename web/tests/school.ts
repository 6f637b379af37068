import { randomUUID } from "node:crypto";
import { api } from "./fixtures";

export const passesAll = {
  contentViewPropagation: "AS_CONTENT",
  upperViewLevelsPropagation: "AS_IS",
  grantViewPropagation: true,
  watchPropagation: true,
  editPropagation: true,
};

export const managesAll = { canManage: "MEMBERSHIPS_AND_GROUP", canGrantGroupAccess: true, canWatchMembers: true };

export async function apply(input: object): Promise<void> {
  await api("admin", `mutation ($input: ApplyInput!) { apply(input: $input) { created } }`, { input });
}

const names = [
  "owner",
  "teacher",
  "ann",
  "ben",
  "stranger",
  "class",
  "course",
  "chapter",
  "task",
  "closed",
  "exam",
] as const;
export type School = Record<(typeof names)[number], string>;

/**
 * Adds a school to the demo's server, and returns its ids. Nobody in it sees another test's school.
 * The class sees the course, but for its closed chapter. The teacher may share it all, and the owner owns it.
 */
export async function newSchool(): Promise<School> {
  const prefix = randomUUID().slice(0, 8);
  const id = Object.fromEntries(names.map((name) => [name, `${prefix}-${name}`])) as School;
  const people = { owner: "Owner", teacher: "Ms Rao", ann: "Ann", ben: "Ben", stranger: "Stranger" };
  const teaches = { canView: "SOLUTION", canGrantView: "SOLUTION", canWatch: "ANSWER" };
  await apply({
    groups: [
      ...Object.entries(people).map(([key, name]) => ({ id: id[key as keyof School], type: "USER", name })),
      { id: id.class, type: "CLASS", name: "8B" },
    ],
    memberships: [id.ann, id.ben].map((member) => ({ group: id.class, member })),
    managers: [{ group: id.class, manager: id.teacher, ...managesAll }],
    items: [
      { id: id.course, type: "Course", title: "Biology" },
      { id: id.chapter, type: "Chapter", title: "Cells" },
      { id: id.task, type: "Task", title: "Draw a cell", content: "Label its parts.", solution: "It has a nucleus." },
      { id: id.closed, type: "Chapter", title: "Plants", content: "Leaves make sugar." },
      { id: id.exam, type: "Exam", title: "Final test", content: "Name three organs.", durationSeconds: 2700 },
    ],
    relations: [
      { parent: id.course, child: id.chapter, ...passesAll },
      { parent: id.chapter, child: id.task, ...passesAll },
      { parent: id.course, child: id.closed, ...passesAll, contentViewPropagation: "NONE" },
    ],
    grants: [
      ...[id.course, id.chapter, id.task, id.closed, id.exam].map((item) => ({
        group: id.owner,
        item,
        sourceGroup: id.owner,
        origin: "SELF",
        isOwner: true,
      })),
      ...[id.course, id.exam].map((item) => ({ group: id.teacher, item, sourceGroup: "all-users", ...teaches })),
      { group: id.class, item: id.course, sourceGroup: id.class, canView: "CONTENT" },
    ],
  });
  return id;
}
