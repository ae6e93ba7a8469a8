import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';

const USUAL_PLACES = ['/usr/bin/chromium', '/usr/bin/chromium-browser', '/usr/bin/google-chrome'];

/** The browser that `CHROMIUM` names, or the system's, or else the one that Playwright has installed. */
export const launchBrowser = () =>
  chromium.launch({ executablePath: process.env.CHROMIUM ?? USUAL_PLACES.find((path) => existsSync(path)) });
