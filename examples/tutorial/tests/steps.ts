/** One thing that the page tells its reader to do or shows, with the line on which its block starts. */
export type Step = { line: number } & (
  | { kind: "shell"; commands: string; output?: string }
  | { kind: "browser"; user: string; path: string; text: string }
  | { kind: "excerpt"; file: string; code: string }
);

/**
 * Reads the fenced blocks of a page. The words after a fence say what a block is:
 *
 *     sh                      commands, which must succeed
 *     text                    all that the commands before it print to standard output
 *     text browser USER PATH  what a user who signs in sees at this path of the application
 *     ts FILE, or js FILE     lines of that file
 *
 * Any other block is refused, so that nothing on the page goes unchecked.
 */
export function readSteps(page: string): Step[] {
  const steps: Step[] = [];
  for (const { 1: label = "", 2: body = "", index } of page.matchAll(/^```(.*)\n([^]*?)^```$/gm)) {
    const line = page.slice(0, index).split("\n").length;
    const [language, first, user, path] = label.split(" ");
    const previous = steps.at(-1);
    if (label === "sh") {
      steps.push({ line, kind: "shell", commands: body });
    } else if (label === "text" && previous?.kind === "shell" && previous.output === undefined) {
      previous.output = body;
    } else if (language === "text" && first === "browser" && user && path) {
      steps.push({ line, kind: "browser", user, path, text: body });
    } else if ((language === "ts" || language === "js") && first) {
      steps.push({ line, kind: "excerpt", file: first, code: body });
    } else {
      throw new Error(`line ${line}: a block marked "${label}" cannot be checked`);
    }
  }
  if (steps.length === 0) throw new Error("the page has no steps");
  return steps;
}
