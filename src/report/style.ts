export const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2228; background: #fff; max-width: 1100px; margin: 0 auto; padding: 24px; overflow-wrap: anywhere }
h1 { font-size: 28px; line-height: 1.2; margin: 8px 0 }
h2 { font-size: 20px; margin: 32px 0 12px; padding-top: 14px; border-top: 1px solid #dcdcd8 }
h3 { font-size: 15px; margin: 0 0 2px }
p { margin: 8px 0 }
.quiet, figcaption, td:nth-child(3) { color: #59616b }
.verdict { font-size: 19px; font-weight: 600; margin: 16px 0 8px }
.warning { background: #fff5e0; border-left: 4px solid #e69f00; padding: 8px 12px }
table { border-collapse: collapse; margin: 8px 0 16px; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 3px 24px 3px 0; overflow-wrap: break-word }
th { font-weight: 600 }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)); gap: 24px 36px }
.scrolling { max-height: 420px; overflow: auto }
@media print { .scrolling { max-height: none } }
figure { margin: 0; break-inside: avoid }
figure svg.plot { width: 100%; height: auto }
figcaption { font-size: 13px }
.legend { display: flex; flex-wrap: wrap; gap: 0 12px; list-style: none; margin: 0 0 4px; padding: 0; font-size: 13px; min-height: 20px }
.legend i { display: inline-block; width: 12px; height: 12px; margin-right: 4px; vertical-align: -1px }
pre { font-size: 13px; background: #f6f6f4; padding: 12px; margin: 6px 0 16px; white-space: pre-wrap }
`;
