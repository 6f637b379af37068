import { fileURLToPath } from "node:url";
import escapeHtml from "escape-html";
import express, { type NextFunction, type Request, type Response } from "express";
import { CanopyError } from "./canopy.ts";
import { pages } from "./catalogue.ts";
import { mayRead } from "./check.ts";
import { layout, textPage } from "./layout.ts";
import { appUrl, canopyUrl } from "./settings.ts";
import { forUser, signIn } from "./sign-in.ts";

const app = express();
app.use(express.static(fileURLToPath(new URL("../public", import.meta.url))), signIn);

app.get("/", forUser((user, _request, response) => {
  const tree = `<div id="tree" aria-busy="true" data-api="${escapeHtml(canopyUrl)}"
    data-token="${escapeHtml(user.token)}"></div><script type="module" src="/tree.js"></script>`;
  response.set("Cache-Control", "no-store").send(layout("Your courses", tree));
}));

app.get("/pages/:id", forUser(async (user, request, response) => {
  const page = pages.find(({ id }) => id === request.params.id);
  if (page && (await mayRead(user.id, page.id))) {
    response.send(textPage(page.title, page.text));
  } else {
    response.status(404).send(textPage("Not found", "There is no such page, or it is not open to you."));
  }
}));

app.use((error: unknown, _request: Request, response: Response, next: NextFunction) => {
  // This is what Canopy answers for a user who is disabled.
  if (!(error instanceof CanopyError && error.code === "UNAUTHENTICATED")) return next(error);
  response.status(403).send(textPage("No access", `Canopy refused: ${error.message}.`));
});

const { hostname, port } = new URL(appUrl);
app.listen(Number(port), hostname, (error) => {
  if (error) throw error;
});
