/** The commands and their help. Each command's code loads only when it runs, which keeps the start quick. */
import { Command } from 'commander';
import { ENGINE_VERSION } from '../job/installation.js';
import { harmless } from './output.js';
import { addPlaceOptions } from './place-options.js';

const repeated = (value: string, earlier: string[] = []) => [...earlier, value];

const examples = (...lines: string[]) => `\nExamples:\n${lines.map((line) => `  switchyard ${line}`).join('\n')}`;

const addModelOptions = (command: Command) =>
  command
    .argument('<model>', 'a YAML or JSON model file')
    .option('--set <key.path=YAML>', 'replace a value of the model; may be repeated', repeated)
    .option('--bound', 'bound the optimum from the other side too')
    .option('--sensitivity <name...>', 'differentiate the value in parameters, initial states or curves')
    .option('--json', 'print JSON');

function addModelCommands(program: Command): void {
  addModelOptions(program.command('check'))
    .description('validate a model; print the chosen settings, and the work and memory they need')
    .addHelpText('after', examples('check gas-storage.yaml --set solver.paths=1e6'))
    .action(async (model, flags) => (await import('./check.js')).checkCommand(model, flags));

  const solve = addModelOptions(program.command('solve'))
    .description('fit a policy, and value it on fresh paths')
    .option('--out <dir>', 'keep the run in this folder; an interrupted run resumes from it');
  addPlaceOptions(solve)
    .addHelpText(
      'after',
      examples(
        'solve american-put.yaml --bound',
        'solve american-put.yaml --set parameters.strike=42 --sensitivity stock rate',
        'solve gas-storage.yaml --workers 2 --out runs/gas',
      ),
    )
    .action(async (model, flags) => (await import('./solve.js')).solveCommand(model, flags));
}

const runCommand = (program: Command, name: string) =>
  program.command(name).argument('<run>', 'a run folder, as written by solve --out');

function addRunCommands(program: Command): void {
  runCommand(program, 'query')
    .description('ask the policy what to do in given states')
    .argument('<points>', 'a CSV or xlsx file with columns for the step, each factor and each regime axis')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('query runs/gas points.csv'))
    .action(async (run, points, flags) => (await import('./query.js')).queryCommand(run, points, flags));
}

export function buildProgram(): Command {
  const program = new Command('switchyard')
    .description('Decisions under uncertainty by regression Monte Carlo, on a laptop or a cluster.')
    .version(ENGINE_VERSION)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(harmless(text)) })
    .showHelpAfterError('Add --help to see the usage.');
  addModelCommands(program);
  addRunCommands(program);
  return program;
}
