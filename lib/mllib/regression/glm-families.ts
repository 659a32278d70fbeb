// The error distributions and link functions of generalized linear models, with Spark's bounds and starting values.
import { ParamError } from '../core';
import { normalCdf, normalDensity, normalQuantile } from '../stat/distributions';
import { logGamma } from '../stat/student-t';

export const FAMILY_NAMES = ['gaussian', 'binomial', 'poisson', 'gamma', 'tweedie'] as const;
export const LINK_NAMES = ['identity', 'log', 'inverse', 'logit', 'probit', 'cloglog', 'sqrt'] as const;
type LinkName = (typeof LINK_NAMES)[number];

export interface Link {
  link(mean: number): number;
  /** The derivative of `link`. */
  slope(mean: number): number;
  unlink(margin: number): number;
}

export interface Family {
  /** The labels that it takes, in words. */
  readonly range: string;
  takes(label: number): boolean;
  /** The mean that a fit starts from. */
  start(label: number, weight: number): number;
  variance(mean: number): number;
  /** Of a row of weight 1. */
  deviance(label: number, mean: number): number;
  /** Brings a mean into the family's range. */
  project(mean: number): number;
  /** A row's term of the AIC. Tweedie has none. */
  logLikelihood?(label: number, mean: number, weight: number, dispersion: number): number;
}

const EPSILON = 1e-16;
/** Stands in for a count of 0, which has no logarithm. */
const SMALL_COUNT = 0.1;

const clamp = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));
const yLogRatio = (y: number, mean: number): number => (y === 0 ? 0 : y * Math.log(y / mean));

function powerLink(power: number): Link {
  if (power === 0) return { link: Math.log, slope: (mean) => 1 / mean, unlink: Math.exp };
  return {
    link: (mean) => mean ** power,
    slope: (mean) => power * mean ** (power - 1),
    unlink: (margin) => margin ** (1 / power),
  };
}

const LINKS: Record<LinkName, Link> = {
  identity: { link: (mean) => mean, slope: () => 1, unlink: (margin) => margin },
  log: powerLink(0),
  inverse: powerLink(-1),
  sqrt: powerLink(0.5),
  logit: {
    link: (mean) => Math.log(mean / (1 - mean)),
    slope: (mean) => 1 / (mean * (1 - mean)),
    unlink: (margin) => 1 / (1 + Math.exp(-margin)),
  },
  probit: { link: normalQuantile, slope: (mean) => 1 / normalDensity(normalQuantile(mean)), unlink: normalCdf },
  cloglog: {
    link: (mean) => Math.log(-Math.log1p(-mean)),
    slope: (mean) => 1 / ((mean - 1) * Math.log1p(-mean)),
    unlink: (margin) => -Math.expm1(-Math.exp(margin)),
  },
};

function tweedie(power: number): Family {
  const gap = (y: number, mean: number, p: number): number => (p === 0 ? Math.log(y / mean) : (y ** p - mean ** p) / p);
  return {
    range: power < 2 ? '0 or more' : 'above 0',
    takes: (label) => (power < 2 ? label >= 0 : label > 0),
    start: (label) => label || SMALL_COUNT,
    variance: (mean) => mean ** power,
    deviance: (y, mean) =>
      2 * (y * gap(power < 2 ? Math.max(y, SMALL_COUNT) : y, mean, 1 - power) - gap(y, mean, 2 - power)),
    project: (mean) => clamp(mean, EPSILON, Number.MAX_VALUE),
  };
}

const FAMILIES: Record<'gaussian' | 'binomial' | 'poisson' | 'gamma', Family> = {
  gaussian: {
    range: 'a number',
    takes: () => true,
    start: (label) => label,
    variance: () => 1,
    deviance: (label, mean) => (label - mean) ** 2,
    project: (mean) => mean,
    logLikelihood: (label, mean, weight, dispersion) =>
      -(Math.log((2 * Math.PI * dispersion) / weight) + (weight * (label - mean) ** 2) / dispersion) / 2,
  },
  binomial: {
    range: 'from 0 to 1',
    takes: (label) => label >= 0 && label <= 1,
    start: (label, weight) => (weight * label + 0.5) / (weight + 1),
    variance: (mean) => mean * (1 - mean),
    deviance: (label, mean) => 2 * (yLogRatio(label, mean) + yLogRatio(1 - label, 1 - mean)),
    project: (mean) => clamp(mean, EPSILON, 1 - EPSILON),
    logLikelihood(label, mean, weight) {
      const [n, k] = [Math.round(weight), Math.round(label * weight)];
      return logGamma(n + 1) - logGamma(k + 1) - logGamma(n - k + 1) + k * Math.log(mean) + (n - k) * Math.log1p(-mean);
    },
  },
  poisson: {
    ...tweedie(1),
    start: (label) => Math.max(label, SMALL_COUNT),
    deviance: (label, mean) => 2 * (yLogRatio(label, mean) - (label - mean)),
    logLikelihood: (label, mean, weight) =>
      weight * (Math.trunc(label) * Math.log(mean) - mean - logGamma(Math.trunc(label) + 1)),
  },
  gamma: {
    ...tweedie(2),
    logLikelihood(label, mean, weight, dispersion) {
      const [shape, scale] = [1 / dispersion, mean * dispersion];
      return weight * ((shape - 1) * Math.log(label) - label / scale - logGamma(shape) - shape * Math.log(scale));
    },
  },
};

/** The first is the default. */
const LINKS_OF: Record<keyof typeof FAMILIES, LinkName[]> = {
  gaussian: ['identity', 'log', 'inverse'],
  binomial: ['logit', 'probit', 'cloglog'],
  poisson: ['log', 'identity', 'sqrt'],
  gamma: ['inverse', 'identity', 'log'],
};

export interface FamilyParams {
  readonly family: (typeof FAMILY_NAMES)[number];
  readonly link?: LinkName;
  readonly variancePower: number;
  readonly linkPower?: number;
}

export interface FamilyAndLink {
  readonly family: Family;
  readonly link: Link;
  /** Plain least squares, which one pass solves. */
  readonly isLinear: boolean;
  readonly isGaussian: boolean;
}

/** As in Spark, Tweedie reads `linkPower` and the others read `link`. */
export function familyAndLink({ family: name, link: linkName, variancePower, linkPower }: FamilyParams): FamilyAndLink {
  const pair = (family: Family, link: Link): FamilyAndLink => {
    const isGaussian = family === FAMILIES.gaussian;
    return { family, link, isGaussian, isLinear: isGaussian && link === LINKS.identity };
  };
  if (name === 'tweedie') {
    const named: Partial<Record<number, Family>> = [FAMILIES.gaussian, FAMILIES.poisson, FAMILIES.gamma];
    const power = linkPower ?? 1 - variancePower;
    return pair(named[variancePower] ?? tweedie(variancePower), power === 1 ? LINKS.identity : powerLink(power));
  }
  const allowed = LINKS_OF[name];
  if (linkName && !allowed.includes(linkName))
    throw new ParamError('GeneralizedLinearRegression', 'link', `the ${name} family takes ${allowed.join(', ')}.`);
  return pair(FAMILIES[name], LINKS[linkName ?? allowed[0]]);
}
