// The playground is a page of its own. These run in it through page.evaluate, so each stands alone.

/** The names of the fields that show an error. */
export const fieldsInError = () =>
  [...document.querySelectorAll('.error')].filter((error) => error.checkVisibility()).map(({ id }) => id.split('-')[0]);

/** The texts of the table's rows on this page. */
export const tableCells = () =>
  [...document.querySelectorAll('#models tbody tr')].map((row) => [...row.cells].map((cell) => cell.textContent));

/** The pixels by which the page, or an open dialog, can scroll sideways. */
export const overflow = () =>
  Math.max(
    ...[document.documentElement, ...document.querySelectorAll('dialog, dialog .body')].map(
      (element) => element.scrollWidth - element.clientWidth,
    ),
  );

/** Starts a fit, presses Cancel once some models are done and others are not, and resolves to the count then shown. */
export function cancelMidway() {
  const [bar, text, fit, cancel] = ['progress', 'progress-text', 'fit', 'cancel'].map((id) =>
    document.getElementById(id),
  );
  return new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (!bar.hidden && !(bar.value > 0 && bar.value < 1)) return;
      observer.disconnect();
      resolve(text.textContent);
      cancel.click();
    });
    observer.observe(text, { childList: true });
    fit.click();
  });
}
