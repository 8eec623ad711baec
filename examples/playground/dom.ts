type Child = Node | string | false | undefined;

/** A value of a `<select>`, and the text that stands for it. */
export type Choice = readonly [value: string, label: string];

/** Makes an element. Strings become text nodes, so nothing from a user's file is ever parsed as markup. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML'>> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

/** An element of index.html. */
export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

/** Replaces a select's options. It shows `chosen` if that is among them, and otherwise the first. */
export function offer(select: HTMLSelectElement, choices: readonly Choice[], chosen?: string): HTMLSelectElement {
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value, false, value === chosen)));
  return select;
}

/** Choices that are their own labels. */
export const asChoices = (values: readonly string[]): Choice[] => values.map((value) => [value, value]);

/** A control under its label. */
export function labelled(label: string, control: HTMLElement): HTMLElement {
  return make('div', { className: 'field' }, make('label', { htmlFor: control.id }, label), control);
}

/** Lets the page show what it is about to do, before work that holds the thread. */
export const letPaint = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 20));
