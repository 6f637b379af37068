import { text } from "node:stream/consumers";
import type Provider from "oidc-provider";
import { page } from "./page.ts";

/** The claims that each user typed at their last sign-in, by the user's id. */
export type People = Map<string, { name: string; groups: string[] }>;

type Middleware = Parameters<Provider["use"]>[0];

const form = `
<p>This provider is for development. Anyone can sign in under any name.</p>
<form method="post">
  <label>User <input name="user" required autofocus autocapitalize="none"></label>
  <label>Full name (optional) <input name="name"></label>
  <label>Groups, with commas between them (optional) <input name="groups" autocapitalize="none"></label>
  <button>Sign in</button>
</form>`;

/** Serves the login form, and signs in whoever fills it in. */
export function loginForm(provider: Provider, people: People): Middleware {
  return async (ctx, next) => {
    if (!ctx.path.startsWith("/interaction/")) {
      await next();
      return;
    }
    const finish = async (result: Parameters<Provider["interactionResult"]>[2]): Promise<void> => {
      ctx.status = 303;
      ctx.redirect(await provider.interactionResult(ctx.req, ctx.res, result));
    };
    const { prompt } = await provider.interactionDetails(ctx.req, ctx.res);
    if (prompt.name === "consent") return finish({ consent: {} });
    if (ctx.method !== "POST") {
      ctx.body = page("Sign in", form);
      return;
    }

    const fields = new URLSearchParams(await text(ctx.req));
    const field = (name: string): string => fields.get(name)?.trim() ?? "";
    const id = field("user");
    // A client's own tokens have the client's id as their subject, so a person with that id would get its rights.
    if (id === "" || (await provider.Client.find(id))) {
      ctx.status = 400;
      ctx.body = page("Sign in", `<p role="alert">The user cannot be empty, or the id of a client.</p>${form}`);
      return;
    }
    const groups = field("groups").split(",").map((group) => group.trim());
    people.set(id, { name: field("name") || id, groups: groups.filter((group) => group !== "") });
    return finish({ login: { accountId: id } });
  };
}
