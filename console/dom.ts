/** Whatever a caller wrote reaches the page through `append` and `textContent` alone, and so stays text. */

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (Number.isSafeInteger(value)) {
    return String(value);
  }
  return size < 1e-3 || size >= 1e6 ? value.toExponential(2) : String(Number(value.toPrecision(5)));
}

export function quiet(text: string): HTMLElement {
  return element('p', { className: 'quiet' }, text);
}

/** A text of the service's, in which backquotes mark code. */
export function prose(text: string): (Node | string)[] {
  return text.split('`').map((piece, index) => (index % 2 === 1 ? element('code', {}, piece) : piece));
}

export function button(text: string, onclick: () => void, ariaLabel: string | null = null): HTMLButtonElement {
  return element('button', { type: 'button', ariaLabel, onclick }, text);
}

export function menu(
  label: string,
  choices: readonly string[],
  choose: (index: number) => void,
  chosen = 0,
): HTMLElement {
  const select = element('select', { ariaLabel: label }, ...choices.map((choice) => element('option', {}, choice)));
  select.selectedIndex = chosen;
  select.onchange = (): void => choose(select.selectedIndex);
  return element('label', {}, label, select);
}
