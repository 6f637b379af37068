import { type ReactNode, useEffect, useRef } from "react";
import { Link, useSearchParams } from "react-router";

/** The page's heading. It names the browser's tab, and takes the focus when it appears. */
export function Title({ children }: { children: string }): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    // Someone who has begun to type in the meantime keeps their place.
    if (document.activeElement?.matches("input, textarea")) return;
    heading.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, []);
  return (
    <>
      <title>{`${children} · Canopy`}</title>
      <h1 ref={heading} tabIndex={-1}>
        {children}
      </h1>
    </>
  );
}

/** A page with one column. */
export function Page(props: { title: string; intro?: string; children: ReactNode }): ReactNode {
  return (
    <main className="single">
      <div className="card stack">
        <div>
          <Title key={props.title}>{props.title}</Title>
          {props.intro && <p className="muted">{props.intro}</p>}
        </div>
        {props.children}
      </div>
    </main>
  );
}

interface SplitProps {
  title: string;
  /** The address of the list alone. */
  path: string;
  action: ReactNode;
  list: ReactNode;
  /** What to say while nothing is chosen. */
  welcome: string;
  /** The thing that is chosen. */
  children: ReactNode;
}

/** A list beside the thing that is chosen from it. A phone shows one of the two. */
export function SplitPage({ title, path, action, list, welcome, children }: SplitProps): ReactNode {
  return (
    <main className="split" data-chosen={Boolean(children)}>
      <section aria-label={title} className="card side stack">
        <div className="heading">
          {children ? <p className="list-title">{title}</p> : <Title>{title}</Title>}
          {action}
        </div>
        {list}
      </section>
      {children ? (
        <article className="card stack">
          <Link to={path} className="back">
            All {title.toLowerCase()}
          </Link>
          {children}
        </article>
      ) : (
        <p className="welcome">{welcome}</p>
      )}
    </main>
  );
}

export function Section(props: { title: string; intro?: string; action?: ReactNode; children?: ReactNode }): ReactNode {
  return (
    <section aria-label={props.title} className="section stack">
      <div className="heading">
        <div>
          <h2>{props.title}</h2>
          {props.intro && <p className="muted">{props.intro}</p>}
        </div>
        {props.action && <div className="buttons">{props.action}</div>}
      </div>
      {props.children}
    </section>
  );
}

export interface Tab {
  name: string;
  label: string;
  isOffered: boolean;
  content: ReactNode;
}

/** Parts of a page, each with an address of its own. */
export function Tabs({ tabs }: { tabs: Tab[] }): ReactNode {
  const [query] = useSearchParams();
  const offered = tabs.filter((tab) => tab.isOffered);
  const shown = offered.find((tab) => tab.name === query.get("tab")) ?? offered[0];
  const link = (tab: Tab): string => `?${new URLSearchParams({ id: query.get("id") ?? "", tab: tab.name }).toString()}`;
  return (
    <>
      {offered.length > 1 && (
        <nav aria-label="Parts of this page" className="tabs">
          {offered.map((tab) => (
            <Link key={tab.name} to={link(tab)} aria-current={tab === shown ? "page" : undefined}>
              {tab.label}
            </Link>
          ))}
        </nav>
      )}
      {shown?.content}
    </>
  );
}
