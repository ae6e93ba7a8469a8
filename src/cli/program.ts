/** The commands and their help. Each command's code loads only when it runs, which keeps the start quick. */
import { Argument, Command, Option } from 'commander';
import { ENGINE_VERSION } from '../store/installation.js';
import { addClusterCommands } from './cluster-commands.js';
import { harmless } from './output.js';
import { addPlaceOptions, countOption, repeated } from './place-options.js';

const examples = (...lines: string[]) => `\nExamples:\n${lines.map((line) => `  switchyard ${line}`).join('\n')}`;

const addModelOptions = (command: Command) =>
  command
    .argument('<model>', 'a YAML or JSON model file')
    .option(
      '--set <key.path=YAML>',
      'replace or add a value of the model, or remove it with null; may be repeated',
      repeated,
    )
    .option('--bound', 'give the dual bound its full size')
    .option('--no-check', 'skip the small dual bound that checks the result')
    .option('--tolerance <width>', 'refine until the interval for the optimum is this narrow: 0.1% or an amount')
    .option(
      '--sensitivity <name...>',
      'differentiate the value in parameters, initial states or curves; put it after the model',
    )
    .option('--json', 'print JSON');

function addModelCommands(program: Command): void {
  program
    .command('init')
    .description('copy an example to start from, with a JSON Schema for editors')
    .argument('[example]', 'its name', 'american-put')
    .option('--list', 'list the examples')
    .option('--out <dir>', 'the folder to write to (default: the current one)')
    .addHelpText('after', examples('init --list', 'init gas-storage'))
    .action(async (example, flags) => (await import('./init.js')).initCommand(example, flags));

  program
    .command('schema')
    .description('print the JSON Schema of a model file')
    .addHelpText('after', examples('schema > switchyard.schema.json'))
    .action(async () => (await import('./init.js')).schemaCommand());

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
  runCommand(program, 'show')
    .description('print the result of a run again')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('show runs/gas'))
    .action(async (run, flags) => (await import('./summary.js')).showCommand(run, flags));

  runCommand(program, 'query')
    .description('ask the policy what to do in given states')
    .argument('<points>', 'a CSV or xlsx file with columns for the step, each factor and each regime axis')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('query runs/gas points.csv'))
    .action(async (run, points, flags) => (await import('./query.js')).queryCommand(run, points, flags));

  runCommand(program, 'report')
    .description('draw the run in one self-contained HTML file')
    .option('--out <file>', 'the file to write (default: report.html in the run folder)')
    .addHelpText('after', examples('report runs/gas'))
    .action(async (run, flags) => (await import('./report.js')).reportCommand(run, flags));

  const tables = ['schedule', 'quantiles', 'paths', 'deltas', 'triggers'];
  runCommand(program, 'export')
    .description('write the expected schedule, quantiles, sample paths, deltas and trigger prices as CSV')
    .addArgument(new Argument('[table...]', 'the tables to write; without any, all that the run has').choices(tables))
    .option('--out <dir>', 'the folder to write to (default: the run folder)')
    .addOption(
      countOption('--paths <n>', 'the number of sample paths, simulated if need be (default: those that the run kept)'),
    )
    .option('--factor <name>', 'the factor whose triggers to find (default: the one that moves the decision most)')
    .option('--at <name=value>', 'for triggers, hold another factor or a regime axis here; may be repeated', repeated)
    .addHelpText(
      'after',
      examples('export runs/gas', 'export runs/gas paths --paths 500', 'export runs/gas triggers --at level=50'),
    )
    .action(async (run, asked, flags) => (await import('./export.js')).exportCommand(run, asked, flags));
}

const addHistoryOptions = (command: Command) =>
  command
    .argument('<history>', 'a CSV or xlsx file with dates, and a column for each observed name')
    .requiredOption(
      '--observe <name...>',
      'the factors or defined names that it holds, as NAME or NAME=COLUMN (default column: the only one with numbers, or NAME)',
    )
    .option(
      '--read <key=value>',
      "a curve's key for reading it, such as zone=UTC or where.Hub=TTF; may be repeated",
      repeated,
    )
    .option('--json', 'print JSON');

function addStudyCommands(program: Command): void {
  addHistoryOptions(program.command('calibrate').argument('<model>', 'a YAML or JSON model file'))
    .description('fit parameters of a model to a history, by maximum likelihood')
    .requiredOption('--fit <parameter...>', 'the parameters to fit, starting from their values in the model')
    .option('--set <key.path=YAML>', 'replace or add a value of the model; may be repeated', repeated)
    .option('--out <file>', 'write the model with the fitted values, and its comments, to this file')
    .addHelpText(
      'after',
      examples('calibrate store.yaml prices.csv --observe price --fit speed sigma --out fitted.yaml'),
    )
    .action(async (model, history, flags) => (await import('./calibrate.js')).calibrateCommand(model, history, flags));

  addHistoryOptions(runCommand(program, 'backtest'))
    .description('replay the policy on a history, beside perfect foresight')
    .addOption(new Option('--csv', 'print the decisions as CSV').conflicts('json'))
    .option('--report <file>', "write the run's report, with the backtest drawn in it")
    .addHelpText('after', examples('backtest runs/store prices.csv --observe price=Settle --report backtest.html'))
    .action(async (run, history, flags) => (await import('./backtest.js')).backtestCommand(run, history, flags));

  const sweep = addModelOptions(program.command('sweep'))
    .description('solve every combination of some settings, on the same random numbers')
    .requiredOption('--vary <key.path=list...>', 'the values to try for a key, as a YAML list; may be repeated')
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .option('--out <dir>', 'keep the runs in numbered folders under this one; an interrupted sweep resumes from them');
  addPlaceOptions(sweep, { detaches: false })
    .addHelpText('after', examples('sweep gas-storage.yaml --vary "parameters.sigma=[0.5,0.7,0.9]" --csv'))
    .action(async (model, flags) => (await import('./sweep.js')).sweepCommand(model, flags));
}

export function buildProgram(): Command {
  const program = new Command('switchyard')
    .description('Decisions under uncertainty by regression Monte Carlo, on a laptop or a cluster.')
    .version(ENGINE_VERSION)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(harmless(text)) })
    .addHelpText(
      'after',
      examples('init gas-storage', 'solve gas-storage.yaml --bound --out runs/gas', 'report runs/gas', 'solve --help'),
    )
    .showHelpAfterError('Add --help to see the usage.');
  addModelCommands(program);
  addRunCommands(program);
  addStudyCommands(program);
  addClusterCommands(program);
  return program;
}
