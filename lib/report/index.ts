import type { Exploration, QueryChart } from '../explore/types';
import { renderPage } from './page';
import type { Page, RunReport } from './types';

export type { Page, RunReport } from './types';

export const renderRunReport = (report: RunReport): Page => renderPage('run', report);
export const renderExploration = (exploration: Exploration): Page => renderPage('explore', exploration);
export const renderQueryChart = (chart: QueryChart): Page => renderPage('query', chart);
export const renderDashboard = (): Page => renderPage('dashboard', null);
