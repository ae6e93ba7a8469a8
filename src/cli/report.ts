import { dirname, join } from 'node:path';
import { reportPage } from '../report/page.js';
import { writeAtomically } from '../store/files.js';
import { makeFolder, readRun } from '../store/run-folder.js';
import { print } from './output.js';

export async function reportCommand(folder: string, { out = join(folder, 'report.html') }: { out?: string }) {
  const page = await reportPage(await readRun(folder));
  await makeFolder(dirname(out));
  await writeAtomically(out, page);
  print(out);
}
