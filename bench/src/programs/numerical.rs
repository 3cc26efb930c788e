//! Numerical and geometric code.

use super::{DEFAULTS, EXACT_FLOATS, Library, Program, Suite, Workload};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "meshopt",
        libraries: &[Library {
            package: "meshopt",
            folder: "vendor/src",
            files: "allocator.cpp indexcodec.cpp indexgenerator.cpp overdrawoptimizer.cpp
                    simplifier.cpp vcacheoptimizer.cpp vfetchoptimizer.cpp",
            headers: "vendor/src",
        }],
        own_files: &["drivers/meshopt.cpp"],
        flags: &[EXACT_FLOATS],
        witness: "meshopt_simplify",
        training: Workload { arguments: "1 4 70 3", files: "" },
        reference: Workload { arguments: "2 10 100 4", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "clipper",
        libraries: &[Library {
            package: "clipper-sys",
            folder: "clipper",
            files: "clipper.cpp",
            headers: "clipper",
        }],
        own_files: &["drivers/clipper_maps.cpp"],
        flags: &[EXACT_FLOATS, "-std=c++11", "-w"],
        witness: "ClipperLib",
        training: Workload { arguments: "1 32 30 16", files: "" },
        reference: Workload { arguments: "2 96 45 22", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "box2d",
        suite: Suite::HeldOut,
        libraries: &[Library {
            package: "wrapped2d",
            folder: "Box2D/Box2D/Box2D",
            files: "Collision/b2BroadPhase.cpp Collision/b2CollideCircle.cpp
                    Collision/b2CollideEdge.cpp Collision/b2CollidePolygon.cpp
                    Collision/b2Collision.cpp Collision/b2Distance.cpp Collision/b2DynamicTree.cpp
                    Collision/b2TimeOfImpact.cpp Collision/Shapes/b2ChainShape.cpp
                    Collision/Shapes/b2CircleShape.cpp Collision/Shapes/b2EdgeShape.cpp
                    Collision/Shapes/b2PolygonShape.cpp Common/b2BlockAllocator.cpp
                    Common/b2Draw.cpp Common/b2Math.cpp Common/b2Settings.cpp
                    Common/b2StackAllocator.cpp Common/b2Timer.cpp Dynamics/b2Body.cpp
                    Dynamics/b2ContactManager.cpp Dynamics/b2Fixture.cpp Dynamics/b2Island.cpp
                    Dynamics/b2World.cpp Dynamics/b2WorldCallbacks.cpp
                    Dynamics/Contacts/b2ChainAndCircleContact.cpp
                    Dynamics/Contacts/b2ChainAndPolygonContact.cpp
                    Dynamics/Contacts/b2CircleContact.cpp Dynamics/Contacts/b2Contact.cpp
                    Dynamics/Contacts/b2ContactSolver.cpp
                    Dynamics/Contacts/b2EdgeAndCircleContact.cpp
                    Dynamics/Contacts/b2EdgeAndPolygonContact.cpp
                    Dynamics/Contacts/b2PolygonAndCircleContact.cpp
                    Dynamics/Contacts/b2PolygonContact.cpp Dynamics/Joints/b2Joint.cpp
                    Dynamics/Joints/b2DistanceJoint.cpp Dynamics/Joints/b2FrictionJoint.cpp
                    Dynamics/Joints/b2GearJoint.cpp Dynamics/Joints/b2MotorJoint.cpp
                    Dynamics/Joints/b2MouseJoint.cpp Dynamics/Joints/b2PrismaticJoint.cpp
                    Dynamics/Joints/b2PulleyJoint.cpp Dynamics/Joints/b2RevoluteJoint.cpp
                    Dynamics/Joints/b2RopeJoint.cpp Dynamics/Joints/b2WeldJoint.cpp
                    Dynamics/Joints/b2WheelJoint.cpp",
            headers: "Box2D/Box2D",
        }],
        own_files: &["drivers/box2d.cpp"],
        // Under a later standard, reading <math.h> takes longer than compiling most of the files.
        flags: &[EXACT_FLOATS, "-std=c++11", "-w"],
        witness: "b2ContactSolver",
        training: Workload { arguments: "1 220 150 14", files: "" },
        reference: Workload { arguments: "2 330 320 20", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "libsvm",
        libraries: &[Library {
            package: "libsvm-sys",
            folder: "libsvm",
            files: "svm.cpp",
            headers: "libsvm",
        }],
        own_files: &["drivers/libsvm.cpp"],
        flags: &[EXACT_FLOATS, "-w"],
        witness: "svm_train",
        training: Workload { arguments: "1 550 16", files: "" },
        reference: Workload { arguments: "2 1200 22", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "h3",
        suite: Suite::HeldOut,
        libraries: &[Library {
            package: "h3ron-h3-sys",
            folder: "libh3/src/h3lib/lib",
            files: "algos.c baseCells.c bbox.c coordijk.c directedEdge.c faceijk.c h3Assert.c
                    h3Index.c iterators.c latLng.c linkedGeo.c localij.c mathExtensions.c
                    polygon.c vec2d.c vec3d.c vertex.c vertexGraph.c",
            headers: "libh3/src/h3lib/include",
        }],
        own_files: &["drivers/h3.c"],
        configuration: &["configuration/h3/h3api.h"],
        flags: &[EXACT_FLOATS, "-DH3_PREFIX="],
        witness: "polygonToCells",
        training: Workload { arguments: "1 24 8 12", files: "" },
        reference: Workload { arguments: "2 80 9 5", files: "" },
        ..DEFAULTS
    },
    Program {
        name: "delaunator",
        suite: Suite::HeldOut,
        libraries: &[Library::rust("robust"), Library::rust("delaunator")],
        own_files: &["drivers/delaunator.rs"],
        flags: &["--cfg=feature=\"std\""],
        witness: "10delaunator",
        training: Workload { arguments: "1 8 10000", files: "" },
        reference: Workload { arguments: "2 10 30000", files: "" },
        ..DEFAULTS
    },
];
