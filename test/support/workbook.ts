import { strToU8, zipSync } from 'fflate';

const LINKS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/** An xlsx file from the XML inside each worksheet. `settings` go in the workbook's own part. */
export function packWorkbook(sheets, { settings = '', styles = '', strings = '', hidden = [] } = {}) {
  const names = Object.keys(sheets);
  const link = (id, type) => `<Relationship Id="${id}" Type="${LINKS}/${type}" Target="${id}.xml"/>`;
  const entry = (name) => `<sheet name="${name}" r:id="${name}"${hidden.includes(name) ? ' state="hidden"' : ''}/>`;
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${LINKS}">${settings}<sheets>${names.map(entry).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((name) => link(name, 'worksheet')).join('')}${link('styles', 'styles')}${link('words', 'sharedStrings')}</Relationships>`,
    'xl/styles.xml': `<styleSheet>${styles || '<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>'}</styleSheet>`,
    'xl/words.xml': `<sst>${strings}</sst>`,
    ...Object.fromEntries(names.map((name) => [`xl/${name}.xml`, `<worksheet>${sheets[name]}</worksheet>`])),
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
}
