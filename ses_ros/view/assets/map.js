// The map's view. Walls, lanes and places are painted once for each view, and the rest every frame.

const MAX_ZOOM = 60;
const CLICK_PX = 4;
const NAME_PX = 11;
const LEAST_RADIUS_PX = 2.5;
const SCALE_BAR_PX = 110;

// The floor's shapes in metres, and the part of it that all maps of a scene show.
class Floor {
  constructor(plan) {
    const { lanes, locations, names, offsets, places, walls } = plan;
    const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
    const cover = (x, y) => {
      [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
      [box.bottom, box.top] = [Math.min(box.bottom, y), Math.max(box.top, y)];
      return [x, y];
    };
    const at = (location) => cover(...positionOf(plan, location));
    // A robot that never moves has no lane.
    for (const start of offsets) if (start < locations.length) at(locations[start]);

    // The shortest lane sets the margin, and how wide the lanes are drawn.
    let shortest = Infinity;
    this.lanes = new Path2D();
    for (let index = 0; index < lanes.length; index += 2) {
      const [from, to] = [at(lanes[index]), at(lanes[index + 1])];
      shortest = Math.min(shortest, Math.hypot(to[0] - from[0], to[1] - from[1]) || Infinity);
      this.lanes.moveTo(...from);
      this.lanes.lineTo(...to);
    }
    this.pitch = shortest < Infinity ? shortest : 1;

    this.places = places.map((location) => [names[location], ...positionOf(plan, location)]);

    this.walls = new Path2D();
    for (let index = 0; index < walls.length; index += 5) {
      const [x, y, width, height, yaw] = walls.slice(index, index + 5);
      const [cos, sin] = [Math.cos(yaw) / 2, Math.sin(yaw) / 2];
      const corner = (u, v) =>
        cover(x + u * width * cos - v * height * sin, y + u * width * sin + v * height * cos);
      this.walls.moveTo(...corner(-1, -1));
      for (const [u, v] of [[1, -1], [1, 1], [-1, 1], [-1, -1]]) this.walls.lineTo(...corner(u, v));
    }
    if (box.left === Infinity) cover(0, 0);
    this.width = box.right - box.left + 2 * this.pitch;
    this.height = box.top - box.bottom + 2 * this.pitch;
    this.home = { x: (box.left + box.right) / 2, y: (box.bottom + box.top) / 2, zoom: 1 };
    this.view = this.home;
  }
}

class MapView {
  constructor(canvas, floor, run, player) {
    Object.assign(this, { canvas, floor, run, player, states: [] });
    this.backdrop = document.createElement("canvas");
    canvas.style.aspectRatio = floor.width / floor.height;
    this.listen();
  }

  resize() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.context = fitCanvas(this.canvas, this.width, this.height);
    this.paintedView = null;
  }

  get scale() {
    const { width, height, view } = this.floor;
    return Math.min(this.width / width, this.height / height) * view.zoom;
  }

  toScreen(x, y) {
    const [{ scale }, { view }] = [this, this.floor];
    return [this.width / 2 + (x - view.x) * scale, this.height / 2 - (y - view.y) * scale];
  }

  listen() {
    const { canvas, floor, player } = this;
    const look = (view) => {
      floor.view = view;
      player.redraw();
    };
    let drag = null;
    canvas.onpointerdown = (event) => {
      drag = { x: event.clientX, y: event.clientY, view: floor.view, moved: false };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!drag) return;
      const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
      drag.moved ||= Math.hypot(dx, dy) > CLICK_PX;
      const { x, y, zoom } = drag.view;
      if (drag.moved) look({ x: x - dx / this.scale, y: y + dy / this.scale, zoom });
    };
    canvas.onpointerup = (event) => {
      if (drag && !drag.moved) player.choose(this.robotAt(event.offsetX, event.offsetY));
      drag = null;
    };
    canvas.onpointercancel = () => (drag = null);
    canvas.ondblclick = () => look(floor.home);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const step = Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 100);
      const zoom = Math.max(1, Math.min(MAX_ZOOM, floor.view.zoom * step));
      // The point under the pointer stays where it is.
      const shift = (1 - floor.view.zoom / zoom) / this.scale;
      look({
        x: floor.view.x + (event.offsetX - this.width / 2) * shift,
        y: floor.view.y - (event.offsetY - this.height / 2) * shift,
        zoom,
      });
    };
  }

  robotAt(x, y) {
    let [nearest, least] = [NOBODY, this.radius + 2 * CLICK_PX];
    for (const state of this.states) {
      const [robotX, robotY] = this.toScreen(state.x, state.y);
      const distance = Math.hypot(robotX - x, robotY - y);
      if (distance < least) [nearest, least] = [state.robot, distance];
    }
    return nearest;
  }

  paintBackdrop() {
    const context = fitCanvas(this.backdrop, this.width, this.height);
    context.save();
    context.transform(this.scale, 0, 0, -this.scale, ...this.toScreen(0, 0));
    context.lineWidth = Math.max(1, Math.min(0.06 * this.floor.pitch * this.scale, 3)) / this.scale;
    context.strokeStyle = COLOUR.lane;
    context.stroke(this.floor.lanes);
    context.fillStyle = COLOUR.wall;
    context.fill(this.floor.walls);
    context.restore();
    this.paintPlaces(context);
    this.paintScaleBar(context);
    this.radius = Math.max(LEAST_RADIUS_PX, this.run.plan.radius * this.scale);
    this.paintedView = this.floor.view;
  }

  paintScaleBar(context) {
    const decade = 10 ** Math.floor(Math.log10(SCALE_BAR_PX / this.scale));
    const metres = decade * [5, 2, 1].find((n) => n === 1 || n * decade * this.scale <= SCALE_BAR_PX);
    const [length, text] = [metres * this.scale, `${Number(metres.toPrecision(1))} m`];
    context.fillStyle = COLOUR.ink;
    context.fillRect(8, this.height - 6, length, 2);
    for (const x of [8, 7 + length]) context.fillRect(x, this.height - 10, 1, 6);
    context.fillText(text, 13 + length, this.height - 3);
    this.canvas.title = `The bar at the lower left is ${text} long`;
  }

  // A name is left out where it would cover another, so more of them show as one zooms in.
  paintPlaces(context) {
    const taken = [];
    context.font = `${NAME_PX}px system-ui, sans-serif`;
    context.fillStyle = COLOUR.quiet;
    for (const [name, ...position] of this.floor.places) {
      const [x, y] = this.toScreen(...position);
      if (x < 0 || y < 0 || x > this.width || y > this.height) continue;
      context.fillRect(x - 1.5, y - 1.5, 3, 3);
      const { width } = context.measureText(name);
      const left = Math.min(x + 4, this.width - width);
      const covers = ([from, to, row]) =>
        from < left + width && left < to && Math.abs(row - y) < NAME_PX;
      if (taken.some(covers)) continue;
      taken.push([left - 4, left + width + 4, y]);
      context.fillText(name, left, y - 4);
    }
  }

  draw(states, chosen, time) {
    if (!this.width) return;
    if (this.paintedView !== this.floor.view) this.paintBackdrop();
    this.states = states;
    const { context } = this;
    context.clearRect(0, 0, this.width, this.height);
    context.drawImage(this.backdrop, 0, 0, this.width, this.height);
    new Painter(this, this.run).paint(states, chosen, time);
  }
}
