import { type ReactNode, useEffect, useState } from "react";

const noticeDurationMs = 5000;
const noticeEvents = new EventTarget();

/** Shows a notice, such as "The item was saved.", for a few seconds. Screen readers read it out. */
export function announce(text: string): void {
  noticeEvents.dispatchEvent(new CustomEvent("notice", { detail: text }));
}

/** The area at the foot of the window in which `announce` shows its notices. */
export function Notices(): ReactNode {
  const [text, setText] = useState("");
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout>;
    const show = (event: Event): void => {
      setText((event as CustomEvent<string>).detail);
      clearTimeout(timer);
      timer = setTimeout(() => setText(""), noticeDurationMs);
    };
    noticeEvents.addEventListener("notice", show);
    return () => noticeEvents.removeEventListener("notice", show);
  }, []);
  return (
    <div role="status" className="notices">
      {text && <p>{text}</p>}
    </div>
  );
}
