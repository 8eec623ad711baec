/** A whole number with thousands separators. */
export const count = (value: number): string => Math.round(value).toLocaleString('en-US');

/** A duration. */
export const time = (milliseconds: number): string =>
  `${milliseconds < 10 ? milliseconds.toFixed(1) : count(milliseconds)} ms`;

/** A ratio. */
export const times = (ratio: number): string => `${ratio.toFixed(ratio < 10 ? 2 : 1)} ×`;

/** A difference in standard errors. */
export const inErrors = (difference: number): string => `${difference.toExponential(1)} SE`;

/** Prints one row of a Markdown table. */
export const printRow = (...cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);

/** Starts a Markdown table under a caption. A heading that ends in a colon is aligned right. */
export function printHead(caption: string, ...headings: string[]): void {
  console.log(`\n${caption}\n`);
  printRow(...headings.map((heading) => heading.replace(/:$/, '')));
  printRow(...headings.map((heading) => (heading.endsWith(':') ? '--:' : '---')));
}
