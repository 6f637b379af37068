import { ask } from "./canopy.ts";
import { pages, timetable } from "./catalogue.ts";

const input = {
  feed: "catalogue",
  items: pages.map(({ id, type, title }) => ({ id, type, title, metadata: { url: `/pages/${id}` } })),
  relations: pages.flatMap(({ id, parent }) => (parent ? [{ parent, child: id, passEverything: true }] : [])),
  grants: timetable.map(({ classId, courseId }) => ({
    group: classId, item: courseId, sourceGroup: classId, canView: "CONTENT",
  })),
};
const mutation = "mutation ($input: ApplyInput!) { apply(input: $input) { created updated removed unchanged } }";
console.log(JSON.stringify(await ask(mutation, { input })));
