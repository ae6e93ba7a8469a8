/** Markup that is safe to put in a page. Whatever else enters a template is text, and is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

type Content = Html | string | number | false | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const html = (parts: TemplateStringsArray, ...contents: Content[]) =>
  new Html(parts.map((part, i) => part + render(contents[i])).join(''));

/** A headed part of the page; nothing, if it would be empty. */
export function section(title: string, ...contents: Content[]): Html | undefined {
  return render(contents) ? html`<section><h2>${title}</h2>${contents}</section>\n` : undefined;
}

/** The first cell of each row is its heading. */
export function table(rows: readonly (readonly string[])[]): Html | undefined {
  const line = ([label, ...cells]: readonly string[]) =>
    html`<tr><th scope="row">${label}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`;
  return rows.length > 0 ? html`<table>${rows.map(line)}</table>` : undefined;
}
