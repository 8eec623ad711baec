// A menu for each grouping column, and always one more to add another.
import { asChoices, byId, make, offer } from '../dom';

const menus = (): HTMLSelectElement[] => [...byId('by-columns').querySelectorAll('select')];

/** The chosen columns, each once. */
export const readGrouping = (): string[] => [...new Set(menus().map(({ value }) => value))].filter(Boolean);

/** Offers `names`, with `chosen` selected. */
export function showGrouping(names: readonly string[], chosen: readonly string[]): void {
  function addMenu(name = ''): void {
    const { length } = menus();
    const menu = make('select', { ariaLabel: `Grouping column ${length + 1}`, onchange: keepOneSpare });
    offer(menu, [['', length === 0 ? 'No grouping' : 'and…'], ...asChoices(names)], name);
    byId('by-columns').append(menu);
  }
  // The menu that changed is never the one removed, so it keeps the focus.
  function keepOneSpare(event: Event): void {
    for (const menu of menus().reverse()) {
      const previous = menu.previousElementSibling as HTMLSelectElement | null;
      if (menu === event.target || menu.value || previous?.value) break;
      menu.remove();
    }
    if (menus().at(-1)!.value) addMenu();
  }
  byId('by-columns').replaceChildren();
  for (const name of [...chosen, '']) addMenu(name);
}
