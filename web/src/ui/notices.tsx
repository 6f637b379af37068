import { type ReactNode, useEffect, useState } from "react";

const shownFor = 5000;
const notices = new EventTarget();

/** Says briefly that something has been done. Screen readers read it out. */
export function announce(text: string): void {
  notices.dispatchEvent(new CustomEvent("notice", { detail: text }));
}

export function Notices(): ReactNode {
  const [text, setText] = useState("");
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout>;
    const show = (event: Event): void => {
      setText((event as CustomEvent<string>).detail);
      clearTimeout(timer);
      timer = setTimeout(() => setText(""), shownFor);
    };
    notices.addEventListener("notice", show);
    return () => notices.removeEventListener("notice", show);
  }, []);
  return (
    <div role="status" className="notices">
      {text && <p>{text}</p>}
    </div>
  );
}
