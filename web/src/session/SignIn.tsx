import { useMutation } from "@tanstack/react-query";
import { type ReactNode, useState, useSyncExternalStore } from "react";
import { Dialog } from "../ui/Dialog";
import { TextField } from "../ui/fields";
import logo from "../ui/logo.svg";
import { Problem } from "../ui/states";
import { session } from "./session";
import { fetchViewer, useViewer } from "./viewer";

/** The page for someone who is not signed in. `problem` says why the last attempt failed. */
export function SignIn({ problem }: { problem?: unknown }): ReactNode {
  const { provider, demoUsers } = session;
  const redirectToProvider = useMutation({ mutationFn: async () => provider?.signIn() });
  return (
    <main className="sign-in">
      <div className="card stack">
        <img src={logo} alt="" width={48} height={48} />
        <h1>Sign in to Canopy</h1>
        <p className="muted">Share courses with your classes, and see who can open what.</p>
        <Problem error={redirectToProvider.error ?? problem} />
        {provider && (
          <button className="primary" onClick={() => redirectToProvider.mutate()}>
            Sign in
          </button>
        )}
        {demoUsers.length > 0 && (
          <section className="stack">
            <h2>Try the demo as…</h2>
            <ul className="people">
              {demoUsers.map(({ id, name, role, token }) => (
                <li key={id}>
                  <button onClick={() => session.switchUser(token)}>
                    <b>{name}</b> <span className="muted">{role}</span>
                  </button>
                </li>
              ))}
            </ul>
          </section>
        )}
        <TokenForm
          isFolded={Boolean(provider) || demoUsers.length > 0}
          onToken={(token) => session.switchUser(token)}
        />
      </div>
    </main>
  );
}

/** Asks the user to sign in again when the token cannot be renewed. The page stays unchanged behind the dialog. */
export function SignInAgain(): ReactNode {
  const needsSignIn = useSyncExternalStore(session.subscribe, session.needsSignIn);
  const viewer = useViewer();

  /** Goes on with a new token, which belongs to `userId`. The user pasted it, or else the provider gave it. */
  function continueWith({ token, userId, wasPasted }: { token: string; userId?: string; wasPasted: boolean }): void {
    // Given undefined, switchUser and storePastedToken forget any pasted token, so that the provider's is used.
    const pastedToken = wasPasted ? token : undefined;
    // Requests of the previous user are waiting for a token, and must not be sent in another user's name. So a new user
    // gets a reload of the page, which switchUser makes.
    if (userId !== viewer.id) return session.switchUser(pastedToken);
    session.storePastedToken(pastedToken);
    // The waiting requests now go on, with the new token.
    session.resume(token);
  }
  const popupSignIn = useMutation({
    mutationFn: async () => {
      const token = (await session.provider?.signInWithPopup()) ?? "";
      continueWith({ token, userId: (await fetchViewer(token)).viewer?.id, wasPasted: false });
    },
  });

  if (!needsSignIn) return null;
  return (
    <Dialog title="Your sign-in has run out">
      <div className="body stack">
        <p>Sign in again, and you can carry on where you were.</p>
        <Problem error={popupSignIn.error} />
        {session.provider && (
          <button className="primary" onClick={() => popupSignIn.mutate()}>
            Sign in again
          </button>
        )}
        <TokenForm
          isFolded={Boolean(session.provider)}
          onToken={(token, userId) => continueWith({ token, userId, wasPasted: true })}
        />
      </div>
      <footer>
        <button onClick={() => void session.signOut()}>Sign out</button>
      </footer>
    </Dialog>
  );
}

/**
 * A form for pasting a token. It calls `onToken` once the server has accepted the token. With `isFolded`, the form is
 * collapsed until the user opens it.
 */
function TokenForm(props: { isFolded: boolean; onToken: (token: string, userId?: string) => void }): ReactNode {
  const [text, setText] = useState("");
  const tokenCheck = useMutation({
    mutationFn: async () => {
      const token = text.trim().replace(/^Bearer\s+/i, "");
      props.onToken(token, (await fetchViewer(token)).viewer?.id);
    },
  });
  const form = (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        tokenCheck.mutate();
      }}
    >
      <TextField
        label="Token"
        hint="Whoever runs Canopy can give you one."
        type="password"
        autoComplete="off"
        required
        value={text}
        onChange={setText}
      />
      <Problem error={tokenCheck.error} />
      <button className={props.isFolded ? undefined : "primary"}>Use this token</button>
    </form>
  );
  if (!props.isFolded) return form;
  return (
    <details>
      <summary>Paste a token instead</summary>
      {form}
    </details>
  );
}
