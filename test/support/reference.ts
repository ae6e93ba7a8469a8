/** Writes the generated parts of docs/reference, from the model's JSON Schema and the commands' definitions. */

const code = (text) => `\`${text}\``;
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |\n`;
const table = (heading, rows) => [[heading, 'Meaning'], ['---', '---'], ...rows].map(row).join('');
const sentence = (help) => `${help[0].toUpperCase()}${help.slice(1)}.`;

const SETTINGS = ['evaluate', 'bound', 'solver'];

/** A schema, and every alternative that it offers. */
const formsOf = (schema) => [schema, ...(schema.anyOf ?? schema.oneOf ?? schema.allOf ?? []).flatMap(formsOf)];

/** Every key below a schema, by its path. A key that several alternatives share is listed once. */
export function keysOf(schema, path = []) {
  const keys = formsOf(schema).flatMap(({ properties = {}, additionalProperties, items }) => [
    ...Object.entries(properties).flatMap(([name, key]) => [
      { path: [...path, name].join('.'), key },
      ...keysOf(key, [...path, name]),
    ]),
    ...(additionalProperties ? keysOf(additionalProperties, [...path, 'NAME']) : []),
    ...(items ? keysOf(items, path) : []),
  ]);
  return keys.filter(({ path }, i) => keys.findIndex((other) => other.path === path) === i);
}

/** The description, and the choices and the ceiling that it leaves unsaid. */
function meaningOf(key) {
  const { description = '', maximum } = key;
  const choices = formsOf(key).flatMap((form) => form.enum ?? form.const ?? []);
  const unsaid = choices.some((choice) => !description.includes(code(choice)));
  return [
    description,
    ...(unsaid ? [`Takes ${choices.map(code).join(', ')}.`] : []),
    ...(maximum < Number.MAX_SAFE_INTEGER ? [`At most ${maximum.toLocaleString('en')}.`] : []),
  ].join(' ');
}

const keySection = (title, keys) =>
  `## ${title}\n\n${table(
    'Key',
    keys.map(({ path, key }) => [code(path), meaningOf(key)]),
  )}`;

/** The keys of a model file as `[title, keys]`. The settings have a page of their own. */
export function modelSections({ properties }) {
  const top = Object.entries(properties).map(([path, key]) => ({ path, key }));
  const below = top
    .filter(({ path }) => path !== 'minimize' && !SETTINGS.includes(path))
    .map(({ path, key }) => [code(path), keysOf(key)]);
  return [['Top level', top], ...below.filter(([, keys]) => keys.length > 0)];
}

/** The `shared` keys, which every method has, stand once, under `solver`. */
export function settingsSections({ properties: { evaluate, bound, solver } }, shared) {
  const isShared = ({ path }) => shared.some((other) => other.path === path);
  const methods = solver.anyOf.map((method) => [
    `\`solver\`: ${code(method.properties.method.const)}`,
    keysOf(method).filter((key) => !isShared(key)),
  ]);
  return [['`evaluate`', keysOf(evaluate)], ['`bound`', keysOf(bound)], ['`solver`', shared], ...methods];
}

export const keysText = (sections) => sections.map(([title, keys]) => keySection(title, keys)).join('\n');

/** A flag that an earlier command has in the same sense is named, and not explained again. */
export function commandsText(program) {
  const help = program.createHelp();
  const firstWith = new Map();
  const sections = program.commands.map((command) => {
    const rows = help
      .visibleArguments(command)
      .map((arg) => [code(arg.name()), sentence(help.argumentDescription(arg))]);
    const borrowed = new Map();
    for (const option of command.options.filter(({ hidden }) => !hidden)) {
      const meaning = sentence(help.optionDescription(option)) + (option.mandatory ? ' Required.' : '');
      const owner = firstWith.get(option.flags + meaning);
      if (owner) borrowed.set(owner, [...(borrowed.get(owner) ?? []), code(option.long)]);
      else {
        firstWith.set(option.flags + meaning, command.name());
        rows.push([code(option.flags), meaning]);
      }
    }
    const also = [...borrowed].map(([owner, flags]) => `It takes ${flags.join(', ')} as ${code(owner)} does.`);
    const text = [`${code(help.commandUsage(command))} will ${command.description()}.`, ...also].join('\n');
    return `## ${command.name()}\n\n${text}\n${rows.length > 0 ? `\n${table('Argument', rows)}` : ''}`;
  });
  return sections.join('\n');
}
