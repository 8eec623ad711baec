import { escapeMarkup } from '../report/formatting';
import { INSPECT, inspectOrDisplay, JUPYTER_DISPLAY, type Forms } from '../report/html';

/** The part of an SVG element that Observable Plot draws with, for where there is no DOM. */
class TextElement {
  readonly namespaceURI = 'http://www.w3.org/2000/svg';
  readonly ownerDocument = textDocument;
  readonly children: TextElement[] = [];
  parentNode: TextElement | null = null;
  readonly #attributes = new Map<string, string>();
  #text = '';

  constructor(readonly tagName: string) {}

  setAttribute(name: string, value: unknown): void {
    this.#attributes.set(name, String(value));
  }

  getAttribute(name: string): string | null {
    return this.#attributes.get(name) ?? null;
  }

  removeAttribute(name: string): void {
    this.#attributes.delete(name);
  }

  appendChild(child: TextElement): TextElement {
    return this.insertBefore(child, null);
  }

  insertBefore(child: TextElement, next: TextElement | null): TextElement {
    child.parentNode?.removeChild(child);
    child.parentNode = this;
    this.children.splice(next ? this.children.indexOf(next) : this.children.length, 0, child);
    return child;
  }

  removeChild(child: TextElement): void {
    this.children.splice(this.children.indexOf(child), 1);
    child.parentNode = null;
  }

  /** Plot asks only before it has drawn anything to find. */
  querySelectorAll(): TextElement[] {
    return [];
  }

  get textContent(): string {
    return this.#text + this.children.map((child) => child.textContent).join('');
  }

  set textContent(text: unknown) {
    this.children.length = 0;
    this.#text = String(text ?? '');
  }

  get outerHTML(): string {
    const attributes = [...this.#attributes].map(([name, value]) => ` ${name}="${escapeMarkup(value)}"`).join('');
    const content = escapeMarkup(this.#text) + this.children.map((child) => child.outerHTML).join('');
    return `<${this.tagName}${attributes}${content ? `>${content}</${this.tagName}>` : '/>'}`;
  }

  [JUPYTER_DISPLAY](): Forms {
    return { 'text/html': this.outerHTML, 'text/plain': this.toString() };
  }

  [INSPECT](depth?: number, options?: { depth?: number }): string {
    return inspectOrDisplay(this, depth, options);
  }

  toString(): string {
    return `Plot: ${this.getAttribute('aria-label')} (its SVG is in outerHTML)`;
  }
}

/** A document whose elements can only be written out, through `outerHTML`. */
export const textDocument = {
  get documentElement() {
    return new TextElement('svg');
  },
  createElementNS: (_namespace: string, tagName: string) => new TextElement(tagName),
} as unknown as Document;
