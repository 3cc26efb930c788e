// Drops boxes and balls through a hanging chain into a bin, and lets them settle.
#include "inputs.h"
#include <Box2D/Box2D.h>

static b2Body *add_body(b2World &world, b2Vec2 position, const b2Shape &shape) {
  b2BodyDef definition;
  definition.type = b2_dynamicBody;
  definition.position = position;
  b2Body *body = world.CreateBody(&definition);
  body->CreateFixture(&shape, 1);
  return body;
}

static b2Body *add_bin(b2World &world, float half_width) {
  const b2Vec2 corners[] = {
      {-half_width, 100}, {-half_width, 0}, {half_width, 0}, {half_width, 100}};
  b2BodyDef definition;
  b2Body *bin = world.CreateBody(&definition);
  for (int side = 0; side < 3; side++) {
    b2EdgeShape wall;
    wall.Set(corners[side], corners[side + 1]);
    bin->CreateFixture(&wall, 0);
  }
  return bin;
}

static void add_chain(b2World &world, b2Body *previous, int links) {
  b2PolygonShape shape;
  shape.SetAsBox(0.5f, 0.1f);
  for (int i = 0; i < links; i++) {
    b2Body *link = add_body(world, b2Vec2(i + 0.5f, 6), shape);
    b2RevoluteJointDef hinge;
    hinge.Initialize(previous, link, b2Vec2(i, 6));
    world.CreateJoint(&hinge);
    previous = link;
  }
}

int main(int argc, char **argv) {
  read_seed(argc, argv, 3, "usage: driver SEED STEPS BODIES COLUMNS");
  int bodies = atoi(argv[3]), columns = atoi(argv[4]);
  b2World world(b2Vec2(0, -10));
  add_chain(world, add_bin(world, columns * 0.75f + 1), columns / 2);
  for (int i = 0; i < bodies; i++) {
    float x = (i % columns - columns / 2) * 1.5f + random_between(-0.1, 0.1);
    b2Vec2 position(x, 7 + i / columns * 1.5f);
    b2CircleShape ball;
    b2PolygonShape box;
    ball.m_radius = random_between(0.3, 0.6);
    box.SetAsBox(ball.m_radius, random_between(0.3, 0.6));
    add_body(world, position, random_below(3) ? static_cast<b2Shape &>(box) : ball);
  }
  for (int steps = atoi(argv[2]); steps > 0; steps--)
    world.Step(1 / 60.0f, 8, 3);
  for (const b2Body *body = world.GetBodyList(); body; body = body->GetNext())
    mix_bytes(&body->GetPosition(), sizeof(b2Vec2));
  return print_checksum();
}
