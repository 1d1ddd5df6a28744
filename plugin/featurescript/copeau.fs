FeatureScript 2770;
import(path : "onshape/std/common.fs", version : "2770.0");

// Written by Copeau, which replaces it when it changes. It only draws: the data is computed outside, in metres,
// and no existing body is touched.

annotation { "Feature Type Name" : "Copeau toolpath" }
export const copeauToolpath = defineFeature(function(context is Context, id is Id, definition is map)
    precondition
    {
        annotation { "Name" : "Data as text" }
        definition.asText is boolean;

        if (definition.asText)
        {
            annotation { "Name" : "Text" }
            definition.text is string;
        }
        else
        {
            annotation { "Name" : "Data" }
            definition.data is JSONData;
        }
    }
    {
        const drawing = definition.asText ? parseJson(definition.text) : definition.data.jsonData;
        var drawn = 0;
        var missed = 0;
        for (var g = 0; g < size(drawing.groups); g += 1)
        {
            const group = drawing.groups[g];
            const groupId = id + ("group" ~ g);
            for (var s = 0; s < size(group.shapes); s += 1)
            {
                try silent
                {
                    drawShape(context, groupId + ("shape" ~ s), group.kind, toPoints(group.shapes[s]));
                    drawn += 1;
                }
                catch
                {
                    missed += 1;
                }
            }
            const bodies = qCreatedBy(groupId, EntityType.BODY);
            try silent
            {
                setProperty(context, { "entities" : bodies, "propertyType" : PropertyType.NAME, "value" : group.name });
                setProperty(context, { "entities" : bodies, "propertyType" : PropertyType.APPEARANCE,
                            "value" : color(group.colour[0], group.colour[1], group.colour[2]) });
            }
        }
        if (drawn == 0)
            throw regenError("Nothing could be drawn. Draw again from the Copeau panel.");
        if (missed > 0)
            reportFeatureWarning(context, id, missed ~ " curves or patches could not be drawn.");
    });

function toPoints(numbers is array) returns array
{
    var points = makeArray(size(numbers) / 3);
    for (var i = 0; i < size(points); i += 1)
        points[i] = vector(numbers[3 * i], numbers[3 * i + 1], numbers[3 * i + 2]) * meter;
    return points;
}

// A curve is a polyline. A patch is three rows of three control points.
function drawShape(context is Context, id is Id, kind is string, p is array)
{
    if (kind == "curves")
    {
        opPolyline(context, id, { "points" : p });
        return;
    }
    opCreateBSplineSurface(context, id, {
                "bSplineSurface" : bSplineSurface({
                            "uDegree" : 2,
                            "vDegree" : 2,
                            "isUPeriodic" : false,
                            "isVPeriodic" : false,
                            "controlPoints" : controlPointMatrix([[p[0], p[1], p[2]], [p[3], p[4], p[5]], [p[6], p[7], p[8]]])
                        })
            });
}
