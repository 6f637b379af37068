import { useMutation } from "@tanstack/react-query";
import { type ReactNode, useState, useSyncExternalStore } from "react";
import { Dialog } from "../ui/Dialog";
import { TextField } from "../ui/fields";
import logo from "../ui/logo.svg";
import { Problem } from "../ui/states";
import { session } from "./session";
import { identify, useViewer } from "./viewer";

/** The page for someone who is not signed in. `problem` says why the last attempt failed. */
export function SignIn({ problem }: { problem?: unknown }): ReactNode {
  const { provider, demoUsers } = session;
  const leaving = useMutation({ mutationFn: async () => provider?.signIn() });
  return (
    <main className="sign-in">
      <div className="card stack">
        <img src={logo} alt="" width={48} height={48} />
        <h1>Sign in to Canopy</h1>
        <p className="muted">Share courses with your classes, and see who can open what.</p>
        <Problem error={leaving.error ?? problem} />
        {provider && (
          <button className="primary" onClick={() => leaving.mutate()}>
            Sign in
          </button>
        )}
        {demoUsers.length > 0 && (
          <section className="stack">
            <h2>Try the demo as…</h2>
            <ul className="people">
              {demoUsers.map(({ id, name, role, token }) => (
                <li key={id}>
                  <button onClick={() => session.switchTo(token)}>
                    <b>{name}</b> <span className="muted">{role}</span>
                  </button>
                </li>
              ))}
            </ul>
          </section>
        )}
        <TokenForm isFolded={Boolean(provider) || demoUsers.length > 0} onToken={(token) => session.switchTo(token)} />
      </div>
    </main>
  );
}

/** Asks the user to sign in again when the token cannot be renewed. The page waits behind it, as it was. */
export function SignInAgain(): ReactNode {
  const hasEnded = useSyncExternalStore(session.subscribe, session.hasEnded);
  const viewer = useViewer();

  function carryOn(token: string, userId: string | undefined, pasted: string | undefined): void {
    // What is waiting was asked for by the last user, and must not be sent in another's name.
    if (userId !== viewer.id) return session.switchTo(pasted);
    session.keep(pasted);
    session.resume(token);
  }
  const popup = useMutation({
    mutationFn: async () => {
      const token = (await session.provider?.signInBeside()) ?? "";
      carryOn(token, (await identify(token)).viewer?.id, undefined);
    },
  });

  if (!hasEnded) return null;
  return (
    <Dialog title="Your sign-in has run out">
      <div className="body stack">
        <p>Sign in again, and you can carry on where you were.</p>
        <Problem error={popup.error} />
        {session.provider && (
          <button className="primary" onClick={() => popup.mutate()}>
            Sign in again
          </button>
        )}
        <TokenForm isFolded={Boolean(session.provider)} onToken={(token, userId) => carryOn(token, userId, token)} />
      </div>
      <footer>
        <button onClick={() => void session.signOut()}>Sign out</button>
      </footer>
    </Dialog>
  );
}

function TokenForm(props: { isFolded: boolean; onToken: (token: string, userId?: string) => void }): ReactNode {
  const [text, setText] = useState("");
  const checking = useMutation({
    mutationFn: async () => {
      const token = text.trim().replace(/^Bearer\s+/i, "");
      props.onToken(token, (await identify(token)).viewer?.id);
    },
  });
  const form = (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        checking.mutate();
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
      <Problem error={checking.error} />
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
