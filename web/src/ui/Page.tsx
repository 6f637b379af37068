import { type ReactNode, useEffect, useRef } from "react";
import { Link, useSearchParams } from "react-router";

/** The page's heading. It names the browser's tab, and takes the focus when it appears. */
export function Title({ children }: { children: string }): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    // Do not take the focus from someone who began to type while the page was loading.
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
  /** The address that shows the list with nothing chosen, such as "/items". */
  path: string;
  /** A button beside the list's heading. */
  action: ReactNode;
  list: ReactNode;
  /** What to say while nothing is chosen. */
  welcome: string;
  /** The view of the chosen item or group. It is empty while nothing is chosen. */
  children: ReactNode;
}

/**
 * A page with a list on one side, and the entry that is chosen from it on the other. A phone shows one side at a time.
 */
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

/** A titled part of a page. `action` holds the buttons beside the title. */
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
  /** The value of the `tab` parameter in the address. */
  name: string;
  label: string;
  /** False hides the tab. */
  isOffered: boolean;
  content: ReactNode;
}

/** Shows the tab that the address names, or else the first tab that is offered. */
export function Tabs({ tabs }: { tabs: Tab[] }): ReactNode {
  const [searchParams] = useSearchParams();
  const offeredTabs = tabs.filter((tab) => tab.isOffered);
  const currentTab = offeredTabs.find((tab) => tab.name === searchParams.get("tab")) ?? offeredTabs[0];
  const linkTo = (tab: Tab): string =>
    `?${new URLSearchParams({ id: searchParams.get("id") ?? "", tab: tab.name }).toString()}`;
  return (
    <>
      {offeredTabs.length > 1 && (
        <nav aria-label="Parts of this page" className="tabs">
          {offeredTabs.map((tab) => (
            <Link key={tab.name} to={linkTo(tab)} aria-current={tab === currentTab ? "page" : undefined}>
              {tab.label}
            </Link>
          ))}
        </nav>
      )}
      {currentTab?.content}
    </>
  );
}
