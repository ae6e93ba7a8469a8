/** Writes the generated parts of docs/reference, from the model's JSON Schema and the commands' definitions. */

const code = (text) => `\`${text}\``;
const list = (entries) => entries.map(([name, meaning]) => `- ${code(name)}: ${meaning}\n`).join('');
const sentence = (help) => `${help[0].toUpperCase()}${help.slice(1)}.`;

const ACCESS = ['--token-file', '--tls', '--tls-ca', '--tls-cert', '--tls-key'].map(code).join(', ');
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

function keySection(title, keys) {
  const entries = keys.map(({ path, key }) => [path, meaningOf(key)]);
  return `## ${title}\n\n${list(entries)}`;
}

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

/** An argument or a flag is explained under the first command that has it in that sense. Later ones only name it. */
export function commandsText(program) {
  const help = program.createHelp();
  const explained = new Set();
  const isNew = (entry) => !explained.has(String(entry)) && explained.add(String(entry));
  const sections = program.commands.map((command) => {
    const operands = help.visibleArguments(command).map((arg) => [arg.name(), sentence(help.argumentDescription(arg))]);
    const options = command.options
      .filter(({ hidden }) => !hidden)
      .map((option) => [
        option.flags,
        sentence(help.optionDescription(option)) + (option.mandatory ? ' Required.' : ''),
      ]);
    const entries = [...operands, ...options].filter(isNew);
    const repeated = options.filter((entry) => !entries.includes(entry)).map(([flags]) => code(flags.split(' ')[0]));
    const usage = help.commandUsage(command).replace(`${program.name()} `, '').replace(' [options]', '');
    const also = repeated.length > 0 ? `\nIt takes ${repeated.join(', ').replace(ACCESS, 'the access options')}.` : '';
    const opening = `## ${code(usage)}\n\n${sentence(command.description())}${also}\n`;
    return entries.length > 0 ? `${opening}\n${list(entries)}` : opening;
  });
  return sections.join('\n');
}
