import type { Limits } from '../jobs/store/capacity.js';

export interface ApiKey {
  name: string;
  secret: string;
}

/** What checking a request needs to know. It is plain data, since it goes to other threads. */
export interface IntakeLimits {
  maxUploadBytes: number;
  maxNesting: number;
  maxBatchSize: number;
  jobMemoryBytes: number;
  /** None while webhooks are off. */
  webhookOrigins: readonly string[];
}

export interface NameLimits extends Limits {
  requestsPerSecond: number;
}

export interface ApiSettings extends IntakeLimits {
  host: string;
  apiKeys: readonly ApiKey[];
  allowUnauthenticated: boolean;
  /** Each is a host name, with or without a port. */
  allowedHosts: readonly string[];
  maxBodyBytes: number;
  limitsOf(name: string): NameLimits;
  retentionSeconds: number;
  uploadRetentionSeconds: number;
}
