/** A course, a chapter or a task. A real application would have these in its own database. */
export interface Page {
  id: string;
  type: string;
  title: string;
  text: string;
  parent?: string;
}

export const pages: Page[] = [
  { id: "maths", type: "Course", title: "Mathematics", text: "This year is about parts of a whole." },
  { id: "fractions", type: "Chapter", title: "Fractions", text: "A fraction is a share.", parent: "maths" },
  { id: "halves", type: "Task", title: "Adding halves", text: "What is a half plus a half?", parent: "fractions" },
  { id: "biology", type: "Course", title: "Biology", text: "This year is about plants." },
  { id: "leaves", type: "Task", title: "Leaves", text: "Why are leaves green?", parent: "biology" },
];

/** Says which class takes which course. The classes have the ids that the roster gives them. */
export const timetable = [
  { classId: "sis:class:7a", courseId: "maths" },
  { classId: "sis:class:7b", courseId: "biology" },
];
