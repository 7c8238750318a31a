/** Small helpers for the viewer's script. */

const SHOWN_MS = 2500;

export function find(selector: string, within: ParentNode = document): HTMLElement | undefined {
  return within.querySelector<HTMLElement>(selector) ?? undefined;
}

export function input(id: string): HTMLInputElement | undefined {
  return find(`#${id}`) as HTMLInputElement | undefined;
}

export function element(
  name: string,
  className: string,
  ...children: (Node | string)[]
): HTMLElement {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Tells a screen reader, and unless it is `unseen` everyone, for a moment. */
export function say(text: string, look: 'shown' | 'unseen' = 'shown'): void {
  const message = element('span', look, text);
  find('#status')?.replaceChildren(message);
  setTimeout(() => message.remove(), SHOWN_MS);
}
