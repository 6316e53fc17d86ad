/** A solid that can be turned. This module, with three.js, is loaded only when there is one to show. */
import {
  AmbientLight,
  type Box3,
  DirectionalLight,
  PerspectiveCamera,
  Scene,
  Sphere,
  Spherical,
  Vector3,
  WebGLRenderer,
} from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import { button, element, formatNumber } from './dom.js';
import { type Model, modelOf, RECEIVER_COLOUR, SOURCE_COLOUR } from './scene.js';
import type { Solid } from './solids.js';

export { bodySolid, dotSolid, regionSolid } from './solids.js';

const FIELD_OF_VIEW = 30;
const FIRST_VIEWPOINT = new Vector3(0.75, -1, 0.7);
const KEY_ANGLE = Math.PI / 18;
/** By key: the turn about z, the tilt, and the factor of the distance. */
const KEY_MOVES: Record<string, [number, number, number]> = {
  ArrowLeft: [KEY_ANGLE, 0, 1],
  ArrowRight: [-KEY_ANGLE, 0, 1],
  ArrowUp: [0, KEY_ANGLE, 1],
  ArrowDown: [0, -KEY_ANGLE, 1],
  '+': [0, 0, 0.8],
  '-': [0, 0, 1.25],
};

function legend(
  { pointSources = [], planeWaves = [], receivers = [] }: Solid,
  { body, gridStep }: Model,
): HTMLElement[] {
  const kinds = [
    ['●', SOURCE_COLOUR, pointSources.length, 'point source'],
    ['➜', SOURCE_COLOUR, planeWaves.length, 'plane wave'],
    ['◆', RECEIVER_COLOUR, receivers.length, 'receiver'],
  ] as const;
  const entries = kinds
    .filter(([, , count]) => count > 0)
    .map(([sign, colour, count, name]) => {
      const mark = element('span', { ariaHidden: 'true' }, sign);
      mark.style.color = colour;
      return element('span', {}, mark, ` ${count} ${name}${count > 1 ? 's' : ''}`);
    });
  const size = body.getSize(new Vector3()).toArray();
  const ground = gridStep ? [`ground in squares of ${formatNumber(gridStep)} m`] : [];
  const words = [`size ${size.map((length) => Number(length.toPrecision(3))).join(' × ')}`, ...ground];
  return [...entries, ...words.map((text) => element('span', {}, text))];
}

export class Stage {
  readonly element: HTMLElement;
  private readonly renderer: WebGLRenderer;
  private readonly controls: OrbitControls;
  private readonly camera = new PerspectiveCamera(FIELD_OF_VIEW);
  private readonly scene = new Scene();
  private readonly caption = element('figcaption', { className: 'bar start quiet' });
  private model?: Model;
  private framed?: Box3;

  /** A browser has few WebGL contexts, so `signal` must abort when the stage is no longer shown. */
  constructor(label: string, signal?: AbortSignal) {
    signal?.throwIfAborted();
    const canvas = element('canvas', { tabIndex: 0, role: 'img', ariaLabel: `${label}. The arrow keys turn it.` });
    const context = canvas.getContext('webgl2', { alpha: true, antialias: true });
    if (context === null) {
      throw new Error('This browser has no WebGL, which a picture in 3D needs.');
    }
    this.renderer = new WebGLRenderer({ canvas, context, alpha: true });
    this.renderer.setPixelRatio(Math.min(2, devicePixelRatio));
    this.element = element('figure', { className: 'stage' }, canvas, this.caption);
    // Most of the light has no direction, so that a colour stays close to that of its value on the scale.
    const lamp = new DirectionalLight('white', 1.3);
    lamp.position.set(0.4, 0.7, 1);
    this.camera.add(lamp, lamp.target);
    this.camera.up.set(0, 0, 1);
    this.camera.position.copy(FIRST_VIEWPOINT);
    this.scene.add(new AmbientLight('white', 2), this.camera);

    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.addEventListener('change', () => this.render());
    // Until it is clicked, the wheel scrolls the page.
    this.controls.enableZoom = false;
    canvas.onpointerdown = (): void => canvas.focus({ preventScroll: true });
    canvas.onfocus = canvas.onblur = (): void => {
      this.controls.enableZoom = document.activeElement === canvas;
    };
    canvas.onkeydown = (event: KeyboardEvent): void => this.press(event);
    const observer = new ResizeObserver(() => this.fit());
    observer.observe(canvas);
    signal?.addEventListener('abort', () => {
      observer.disconnect();
      this.controls.dispose();
      this.renderer.dispose();
      this.renderer.forceContextLoss();
    });
  }

  /** It keeps the direction from which the last solid was seen. */
  show(solid: Solid, framed: 'whole' | 'body' = 'whole'): this {
    this.model?.group.removeFromParent().traverse((part) => {
      const { geometry, material } = part as { geometry?: { dispose(): void }; material?: { dispose(): void } };
      geometry?.dispose();
      material?.dispose();
    });
    const model = modelOf(solid);
    this.model = model;
    this.scene.add(model.group);
    const views = model.whole.equals(model.body)
      ? []
      : [button('Fit the body', () => this.frame(model.body)), button('Fit all', () => this.frame(model.whole))];
    this.caption.replaceChildren(...legend(solid, model), element('span', {}, 'drag to turn'), ...views);
    this.frame(model[framed]);
    return this;
  }

  paint(colourOf: (patch: number) => string | undefined): void {
    this.model?.paint(colourOf);
    this.render();
  }

  private frame(box: Box3): void {
    const { center, radius } = box.getBoundingSphere(new Sphere());
    const distance = (radius > 0 ? radius : 1) / Math.sin((FIELD_OF_VIEW * Math.PI) / 360);
    this.camera.position.sub(this.controls.target).setLength(distance).add(center);
    Object.assign(this.camera, { near: distance / 100, far: distance * 1000 });
    this.framed = box;
    this.controls.target.copy(center);
    this.controls.update();
    this.fit();
  }

  private press(event: KeyboardEvent): void {
    const move = KEY_MOVES[event.key];
    if (move && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      // A `Spherical` has its pole on y, and the scene has it on z.
      const { x, y, z } = this.camera.position.sub(this.controls.target);
      const { radius, phi, theta } = new Spherical().setFromCartesianCoords(y, z, x);
      const next = new Vector3().setFromSpherical(
        new Spherical(radius * move[2], phi + move[1], theta + move[0]).makeSafe(),
      );
      this.camera.position.set(next.z, next.x, next.y).add(this.controls.target);
      this.controls.update();
    }
  }

  /** Takes the size of the canvas, and zooms until the corners of the framed box nearly touch its edge. */
  private fit(): void {
    const { clientWidth, clientHeight } = this.renderer.domElement;
    if (clientWidth === 0 || this.framed === undefined) {
      return;
    }
    this.renderer.setSize(clientWidth, clientHeight, false);
    Object.assign(this.camera, { aspect: clientWidth / clientHeight, zoom: 1 }).updateProjectionMatrix();
    this.camera.updateMatrixWorld();
    const ends = [this.framed.min, this.framed.max];
    const reaches = Array.from({ length: 8 }, (_, bits) => {
      const { x, y } = new Vector3(ends[bits & 1].x, ends[(bits >> 1) & 1].y, ends[bits >> 2].z).project(this.camera);
      return Math.max(Math.abs(x), Math.abs(y));
    });
    this.camera.zoom = 0.95 / Math.max(0.2, ...reaches);
    this.camera.updateProjectionMatrix();
    this.render();
  }

  private render(): void {
    this.renderer.render(this.scene, this.camera);
  }
}
